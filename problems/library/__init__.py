"""The built-in problems: a folder for each paper, with each front beside its model."""
