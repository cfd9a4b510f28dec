"""Market quotes: the option chain, and reading one from a vendor's file.

`roots` and `forwards` load no pandas, which opening a saved fit does not need.
"""
