"""The box in which methods search, and the sizes of a model's numbers."""
