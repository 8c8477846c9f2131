# How deviations are weighted
defaults:
  - solver
  - _self_
weights: null  # one for each goal, such as [1,0], in place of the model's own
normalise: none  # divide each deviation by the size of its target or of its range: none, target, range
