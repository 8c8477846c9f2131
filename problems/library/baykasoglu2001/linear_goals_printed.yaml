title: Three linear goals, with the printed budget of 0
source: Baykasoğlu (2001), equations 4 and 5
variables:
  x1: [0, inf]
  x2: [0, inf]
goals:
  z1: {goal: 7*x1 + 3*x2 == 40, priority: 1}
  z2: {goal: 10*x1 + 5*x2 >= 60, priority: 2}
  z3: {goal: 5*x1 + 4*x2 <= 35, priority: 3}
constraints:
  # As printed. Only the origin is feasible.
  budget: 100*x1 + 60*x2 <= 0
