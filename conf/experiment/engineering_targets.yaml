# @package _global_
# The same methods on those problems with targets
defaults:
  - /shared/suite
  - override /hydra/launcher: joblib

problem: suite:engineering_targets
