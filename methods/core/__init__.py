"""What every method shares: the evaluator, its trace, and a run from start to end."""
