title: A range goal, with one solution
source: Deb (1998), equation 15
variables:
  x1: [0, 1]
  x2: [0, 1]
goals:
  f1: 0.25 <= x1 <= 0.75
  f2: (1 - sqrt(x1*(1 - x1))) * (1 + 10*x2^2) <= 0.4
