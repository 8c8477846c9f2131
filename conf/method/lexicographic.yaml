# One answer: priority levels, one after another (Deb 1998, section 2.2)
defaults:
  - /shared@_here_: weights
  - _self_
function: methods.formulations.lexicographic.lexicographic
