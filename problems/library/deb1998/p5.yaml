title: Ignizio's problem, with a hard constraint
source: Deb (1998), equation 17
variables:  # The paper prints no bounds. With x >= 0 the constraint implies these.
  x1: [0, 7]
  x2: [0, 6]
goals:
  f1: x1*x2 >= 16
  f2: (x1 - 3)^2 + x2^2 <= 9
constraints:
  g1: 6*x1 + 7*x2 <= 42
