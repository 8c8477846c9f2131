"""Finished runs and certified fronts in a results folder."""
