title: Srinivas and Deb's problem, as LINGO solved it
source: Narayan and Khan, example 4.2
variables:  # The paper prints -20, but LINGO takes variables as non-negative.
  x1: [0, 20]
  x2: [0, 20]
goals:
  f1: minimize 2 + (x1 - 2)^2 + (x2 - 1)^2
  f2: minimize 9*x1 - (x2 - 1)^2
constraints:
  g1: x1^2 + x2^2 <= 225
  g2: x1 - 3*x2 + 10 <= 0
