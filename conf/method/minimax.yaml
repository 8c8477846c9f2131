# One answer: the least largest weighted deviation (Deb 1998, section 2.3)
defaults:
  - /shared@_here_: weights
  - _self_
function: methods.formulations.minimax.minimax
