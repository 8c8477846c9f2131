"""The comparison of stored runs, as tables, plots, a README and a page."""
