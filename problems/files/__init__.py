"""From a model file to a `Problem`: its text, its tree, its names and its rules."""
