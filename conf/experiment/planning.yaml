# @package _global_
# The standard comparison on six goal programs in whole variables
defaults:
  - /shared/suite
  - override /hydra/launcher: joblib

problem: suite:planning
