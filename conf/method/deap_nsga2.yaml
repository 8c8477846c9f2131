# DEAP's NSGA-II
function: methods.baselines.deap_methods.deap_nsga2
population: 100      # points in a generation; a multiple of 4
generations: 99      # after the first population; a budget replaces it
crossover_rate: 0.9  # chance that a pair is crossed
eta_c: 20            # distribution index of the crossover
eta_m: 20            # distribution index of the mutation
