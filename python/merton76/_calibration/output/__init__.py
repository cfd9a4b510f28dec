"""A fit as data, as text and as a file."""
