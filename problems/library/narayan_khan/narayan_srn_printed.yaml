title: Srinivas and Deb's problem, with the printed bounds
source: Narayan and Khan, example 4.2
variables:  # As printed.
  x1: [-20, 20]
  x2: [-20, 20]
goals:
  f1: minimize 2 + (x1 - 2)^2 + (x2 - 1)^2
  f2: minimize 9*x1 - (x2 - 1)^2
constraints:
  g1: x1^2 + x2^2 <= 225
  g2: x1 - 3*x2 + 10 <= 0
