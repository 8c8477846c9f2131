# pymoo's NSGA-II with a small population, which suits small budgets
function: methods.baselines.pymoo_methods.pymoo_nsga2
population: 20    # points in a generation
generations: 149  # after the first population; a budget replaces it
