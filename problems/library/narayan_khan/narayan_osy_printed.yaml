title: Osyczka and Kundu's problem, with g3 as in the text
source: Narayan and Khan, example 4.3
variables:
  x1: [0, 10]
  x2: [0, 10]
  x3: [1, 5]
  x4: [0, 6]
  x5: [1, 5]
  x6: [0, 10]
goals:
  f1: minimize -(25*(x1 - 2)^2 + (x2 - 2)^2 + (x3 - 1)^2 + (x4 - 4)^2 + (x5 - 1)^2)
  f2: minimize x1^2 + x2^2 + x3^2 + x4^2 + x5^2 + x6^2
constraints:
  g1: x1 + x2 - 2 >= 0
  g2: 6 - x1 - x2 >= 0
  g3: 2 - x1 + x2 >= 0  # As in equation 1.11.
  g4: 2 - x1 + 3*x2 >= 0
  g5: 4 - (x3 - 3)^2 - x4 >= 0
  g6: (x5 - 3)^2 + x6 - 4 >= 0
