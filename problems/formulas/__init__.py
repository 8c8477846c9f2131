"""Formulas: their text, their trees, and one graph of all of a model's."""
