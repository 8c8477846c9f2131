# @package _global_
# A small comparison that takes under a minute
defaults:
  - override /hydra/launcher: joblib

sweeps:
  - method: [nsga, mots, hybrid, pymoo_nsga2, deap_nsga2, random_search]
    problem: &few [p1, welded_beam, i_beam]
    runs: 7
    budget: 2000
    method.linear: false  # for hybrid, since its rivals are not given the linear constraints
  - method: [weighted, minimax]
    problem: *few
