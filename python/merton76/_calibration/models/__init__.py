"""Each family of models that can be fitted: its parameters, bounds, sensitivities and search."""
