# Li, Hu and Teng (2004), example 5.2
start: [2, 2, 8, 6, 1, -2, 1, 6, 8, 8]
