"""Optuna's Gaussian process sampler. It has a module to itself, since only it needs torch."""

import warnings

import torch  # noqa: F401 (Optuna would miss it only after the first ten evaluations)
from numpy.random import Generator
from optuna.exceptions import ExperimentalWarning
from optuna.samplers import GPSampler

from methods.baselines.optuna_methods import Options, study
from methods.core.evaluator import Evaluator
from problems.points import Points


def optuna_gp(evaluate: Evaluator, rng: Generator, options: Options) -> Points:
    with warnings.catch_warnings(action="ignore", category=ExperimentalWarning):
        sampler = GPSampler(seed=int(rng.integers(2**32)), deterministic_objective=True)
    return study(sampler, evaluate, options)
