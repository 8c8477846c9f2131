title: MW3, whose feasible region is a thin wavy band
source: Ma and Wang 2019
sets:
  all: 1..15
variables:
  x[i in all]: [0, 1]
let:
  g: 1 + sum(2*(x[i] + (x[i - 1] - 0.5)^2 - 1)^2 for i in all if i > 1)
  wave: sin(0.75*pi*sqrt(2)*(g - 2*x[1]))
goals:
  f1: minimize x[1]
  f2: minimize g - x[1]
constraints:
  above: g - 1.05 - 0.45*wave^6 <= 0
  below: 0.85 - g + 0.3*wave^2 <= 0
