"""The constant model."""
