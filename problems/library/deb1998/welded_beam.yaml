title: Welded beam
source: Deb (1998), equation 18
variables:  # inches
  h: [0.125, 5]  # thickness of the weld
  l: [0.1, 10]   # length of the weld
  t: [0.1, 10]   # width of the beam
  b: [0.125, 5]  # thickness of the beam
let:
  radius: sqrt(0.25*(l^2 + (h + t)^2))
  tau1: 6000 / (sqrt(2)*h*l)
  # The paper prints 0.707 here, not sqrt(0.5).
  tau2: 6000*(14 + 0.5*l)*radius / (2*(0.707*h*l*(l^2/12 + 0.25*(h + t)^2)))
  tau: sqrt(tau1^2 + tau2^2 + l*tau1*tau2/radius)
  sigma: 504000 / (t^2*b)
  Pc: 64746.022*(1 - 0.0282346*t)*t*b^3
goals:
  cost: 1.10471*h^2*l + 0.04811*t*b*(14 + l) <= 5
  deflection: 2.1952 / (t^3*b) <= 0.001
constraints:  # g1 to g4
  shear: tau <= 13600
  bending: sigma <= 30000
  weld: h <= b
  buckling: Pc >= 6000
