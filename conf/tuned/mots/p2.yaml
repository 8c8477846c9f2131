# Baykasoğlu (2001), example 2
neighbours: 10
tabu_size: 20
iterations: 1000
steps: [0.2, 0.2]
