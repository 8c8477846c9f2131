title: ZDT4, with 21^9 local fronts
source: Zitzler, Deb and Thiele 2000
sets:
  rest: 2..10
variables:
  x1: [0, 1]
  x[i in rest]: [-5, 5]
let:
  g: 91 + sum(x[i]^2 - 10*cos(4*pi*x[i]) for i in rest)
goals:
  f1: minimize x1
  f2: minimize g - sqrt(x1*g)
