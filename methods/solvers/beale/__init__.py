"""Beale's method for convex quadratic programs."""
