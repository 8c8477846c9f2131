# @package _global_
# Optuna's Gaussian processes on the engineering suite; needs the extra "gp"
defaults:
  - override /hydra/launcher: joblib

against: standard
sweeps:
  - {method: optuna_gp, problem: "suite:engineering", runs: 3, budget: 100}
