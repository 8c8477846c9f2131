# Baykasoğlu (2001), example 3
neighbours: 10
tabu_size: 20
iterations: 1000
steps: [5, 5, 2, 2]
