"""Global optima with their proofs: by enumeration, by intervals, or by a solver that is checked."""
