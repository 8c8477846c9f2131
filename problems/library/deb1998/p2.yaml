title: An at-least goal and an equal-to goal
source: Deb (1998), equation 13; Baykasoğlu (2001), example 2
variables:
  x1: [0, 1]
  x2: [0, 1]
goals:
  f1: x1 >= 0.9
  f2: (1 - sqrt(x1*(1 - x1))) * (1 + 10*x2^2) == 0.55
