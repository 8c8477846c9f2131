"""The linear and quadratic parts of a model, as matrices."""
