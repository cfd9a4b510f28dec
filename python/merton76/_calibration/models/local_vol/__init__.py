"""Fitting `LocalVolMerton`: the smoothest local vol that prices each quote from bid to ask."""
