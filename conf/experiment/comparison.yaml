# @package _global_
# Every method on the 15 main problems: 31 seeds of 10,000 evaluations, on all cores
defaults:
  - override /hydra/launcher: joblib

sweeps:
  - method: [nsga, mots, hybrid, pymoo_nsga2, pymoo_sms_emoa, pymoo_spea2, deap_nsga2, deap_nsga3,
      random_search]
    problem: &main [p1, p2, p3, p4, p5, welded_beam, welded_beam_low_cost, linear_goals, i_beam, spindle,
      sakawa_yano, sakawa_yauchi, narayan_media, narayan_srn, narayan_osy]
    runs: 31
    budget: 10000
  # These give one answer or read the formulas, so they are shown but not ranked.
  - method: [weighted, lexicographic, minimax, min_sum_loss, fuzzy, fuzzy_max_min, fuzzy_ordered,
      fuzzy_additive, fuzzy_sequential, epsilon_constraint]
    problem: *main
