"""What is solved: goal programs, from model files or from Python."""

from problems.errors import InputError
from problems.loading import define, load_problem
from problems.model import Problem

__all__ = ["InputError", "Problem", "define", "load_problem"]
