title: CTP2, a front in pieces behind Rastrigin's ripples
source: Deb, Pratap and Meyarivan 2001
constants:
  angle: -0.2*pi
sets:
  rest: 2..5
variables:
  x1: [0, 1]
  x[i in rest]: [0, 1]
let:
  g: 41 + sum(x[i]^2 - 10*cos(2*pi*x[i]) for i in rest)
  height: g - sqrt(x1*g)
goals:
  f1: minimize x1
  f2: minimize height
constraints:
  comb:
    cos(angle)*(height - 1) - sin(angle)*x1
    >= 0.2*sin(10*pi*(sin(angle)*(height - 1) + cos(angle)*x1))^6
