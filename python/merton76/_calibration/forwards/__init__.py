"""The market that a chain implies: its spot, discounts and forwards."""
