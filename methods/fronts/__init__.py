"""Reference fronts, with a proof for each point."""
