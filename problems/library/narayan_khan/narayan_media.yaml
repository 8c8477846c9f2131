title: Radio and television advertising
source: Narayan and Khan, example 4.1
variables:
  x1: [0, inf]  # minutes of radio
  x2: [0, inf]  # minutes of television
goals:
  revenue: maximize 4*x1 + 6*x2 - x1^2 - 3*x2^2
  investment: minimize 10 - 6*x1 + 2*x1^2 - 2*x1*x2 + 3*x2^2
constraints:
  budget: x1 + 2*x2 <= 4
