title: DTLZ1, three goals with 11^5 local fronts
source: Deb, Thiele, Laumanns and Zitzler 2005
sets:
  rest: 3..7
variables:
  x1: [0, 1]
  x2: [0, 1]
  x[i in rest]: [0, 1]
let:
  g: 100*(5 + sum((x[i] - 0.5)^2 - cos(20*pi*(x[i] - 0.5)) for i in rest))
goals:
  f1: minimize 0.5*x1*x2*(1 + g)
  f2: minimize 0.5*x1*(1 - x2)*(1 + g)
  f3: minimize 0.5*(1 - x1)*(1 + g)
