"""Indicators and statistics, computed from stored runs."""
