title: Sakawa and Yano's goals, with f3 as printed
source: Li, Hu and Teng (2004), example 5.1
variables:
  x1: [0, 10]
  x2: [0, 10]
  x3: [0, 10]
goals:
  f1:
    goal: minimize (x1 + 5)^2 + 4*x2^2 + 2*(x3 - 50)^2
    priority: 2
    range: [3225, 5433]
  f2:
    goal: minimize 2*(x1 - 45)^2 + (x2 + 15)^2 + 3*(x3 + 20)^2
    priority: 3
    range: [3875, 7002]
  f3:
    # As printed, with x2 in the last term.
    goal: maximize 3*(x1 + 20)^2 + 5*(x2 - 45)^2 + (x2 + 15)^2
    priority: 1
    range: [7550, 13078]
constraints:
  ball: x1^2 + x2^2 + x3^2 <= 100
