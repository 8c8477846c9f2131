# Baykasoğlu (2001), example 1
neighbours: 10
tabu_size: 20
iterations: 1000
steps: [0.2, 3]
