title: Three funds, with return before risk
variables:
  bonds: [0, 1]
  shares: [0, 1]
  property: [0, 1]
goals:
  return: {goal: 3*bonds + 8*shares + 5*property >= 6, priority: 1}
  risk: {goal: minimize 4*bonds^2 + 225*shares^2 + 81*property^2 + 54*shares*property, priority: 2}
constraints:
  whole: bonds + shares + property == 1
