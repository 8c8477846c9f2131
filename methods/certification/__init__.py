"""Reference fronts, proved point by point with SCIP under epsilon constraints."""
