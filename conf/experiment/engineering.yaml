# @package _global_
# The standard comparison on eight published design problems
defaults:
  - /shared/suite
  - override /hydra/launcher: joblib

problem: suite:engineering
