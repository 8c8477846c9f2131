"""Local solves, interpolation along the front and evolution, for when evaluations are dear."""
