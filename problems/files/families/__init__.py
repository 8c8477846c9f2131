"""Families of formulas over sets, worked out for all their members at once."""
