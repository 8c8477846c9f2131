"""Goal programming formulations: each turns goals into single-objective programs."""
