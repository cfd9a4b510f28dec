"""The model with periods and earnings."""
