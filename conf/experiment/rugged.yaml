# @package _global_
# The standard comparison on six problems with ripples, pieces and thin feasible regions
defaults:
  - /shared/suite
  - override /hydra/launcher: joblib

problem: suite:rugged
