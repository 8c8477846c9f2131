# DEAP's NSGA-III, which selects by reference points
function: methods.baselines.deap_methods.deap_nsga3
population: 100      # points in a generation; a multiple of 4
generations: 99      # after the first population; a budget replaces it
crossover_rate: 1.0  # chance that a pair is crossed
eta_c: 30            # distribution index of the crossover
eta_m: 20            # distribution index of the mutation
