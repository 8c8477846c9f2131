"""Linear and convex quadratic programs on HiGHS, whose every word is checked."""
