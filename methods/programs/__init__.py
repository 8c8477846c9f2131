"""Single-objective programs on a model's criteria, and local descent on them."""
