"""The rounds of a fit, which serve every family of models."""
