"""Pricing a book: a table with one option a row, in a frame or in a file.

`request` loads no pandas, so that the command line prices one option quickly.
"""
