"""From positions to risk. `portfolio.py` is the front, and `scenarios.py` says what can move."""
