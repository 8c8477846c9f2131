title: Two goals on a hyperbola
source: Deb (1998), equation 4 and section 5.1; Baykasoğlu (2001), example 1
variables:
  x1: [0.1, 1]
  x2: [0, 10]
goals:
  f1: 10*x1 <= 2
  f2: (10 + (x2 - 5)^2) / (10*x1) <= 2
