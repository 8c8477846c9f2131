# Non-dominated sorting genetic algorithm of 1994, with sharing (Deb 1998)
function: methods.nsga.algorithm.nsga
population: 100      # points in a generation
generations: 100     # after the first population; a budget replaces it
sigma_share: null    # sharing radius in the unit box; null takes equation 7 with q = 10
epsilon: 0.1         # share by which a front's dummy fitness is below the last front's least
crossover_rate: 0.9  # chance that a pair is crossed
eta_c: 30            # distribution index of the crossover
eta_m: 100           # distribution index of the mutation in the first generation
eta_m_growth: 1      # added to eta_m in each generation
penalties: null      # bracket penalty for each goal; null ranks feasible points first
keep_population: false  # store the whole last population in the run's details
