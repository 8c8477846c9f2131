# Multiple objective tabu search (Baykasoğlu 2001)
function: methods.mots.mots
neighbours: 10    # acceptable neighbours wanted in each iteration
tabu_size: 20     # how many of the last seeds are tabu
iterations: 1000  # most iterations; a budget replaces it
steps: null       # largest move of each variable (in places, if listed); null takes a tenth of its range
draws: 20         # most draws for each neighbour that is wanted
at_bounds: redraw # a move beyond a bound is drawn again (redraw), or stops at the bound (clip)
move: all         # a neighbour differs in all variables, or in one taken at random
