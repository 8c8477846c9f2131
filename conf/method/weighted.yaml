# One answer: the least sum of weighted deviations (Deb 1998, section 2.1)
defaults:
  - /shared@_here_: weights
  - _self_
function: methods.formulations.weighted.weighted
knees: null  # two-slope penalty: for each goal, the deviation at which the second slope starts
steepness: 10  # two-slope penalty: the second slope over the first
