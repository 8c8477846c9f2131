title: Three linear goals in order of priority
source: Baykasoğlu (2001), equations 4 and 5
variables:
  x1: [0, inf]
  x2: [0, inf]
goals:
  z1: {goal: 7*x1 + 3*x2 == 40, priority: 1}
  z2: {goal: 10*x1 + 5*x2 >= 60, priority: 2}
  z3: {goal: 5*x1 + 4*x2 <= 35, priority: 3}
constraints:
  # The paper prints 0. Winston's textbook example, which has these coefficients, has 600.
  budget: 100*x1 + 60*x2 <= 600
