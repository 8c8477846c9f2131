"""Solvers of the single-objective programs that the formulations write."""
