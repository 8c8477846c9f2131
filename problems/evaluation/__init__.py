"""Work out a model's values at designs, from its formulas or from a user's code."""
