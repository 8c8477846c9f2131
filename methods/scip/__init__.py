"""A model's formulas in SCIP, and a process of its own for it to run in."""
