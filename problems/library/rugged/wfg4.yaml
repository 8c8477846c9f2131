title: WFG4, with ripples in all 24 variables
source: Huband, Hingston, Barone and While 2006
sets:
  all: 1..24
variables:
  z[i in all]: [0, 2*i]
let:
  # The source's |y - C| / (2 (floor(C - y) + C)), without its sign, which has no effect
  away[i in all]: max((0.35 - z[i]/(2*i)) / 0.7, (z[i]/(2*i) - 0.35) / 1.3)
  ripple[i in all]: (1 - cos(122*pi*away[i]) + 40*away[i]^2) / 12
  place: sum(ripple[i] for i in all if i <= 4) / 4
  distance: sum(ripple[i] for i in all if i > 4) / 20
goals:
  f1: minimize distance + 2*sin(place*pi/2)
  f2: minimize distance + 4*cos(place*pi/2)
