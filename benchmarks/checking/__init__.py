"""The audit of anyone's results: reading a CSV file, and judging its printed numbers."""
