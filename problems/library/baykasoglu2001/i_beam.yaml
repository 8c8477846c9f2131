title: Simply supported I-beam
source: Baykasoğlu (2001), equation 11
variables:
  x1: [10, 80]  # height
  x2: [10, 50]  # width of the flanges
  x3: [0.9, 5]  # thickness of the web
  x4: [0.9, 5]  # thickness of the flanges
let:
  web: x1 - 2*x4
  strong_axis: x3*web^3 + 2*x2*x4*(4*x4^2 + 3*x1*web)
  weak_axis: web*x3^3 + 2*x4*x2^3
goals:
  area: 2*x2*x4 + x3*web <= 127.46
  deflection: 60000 / strong_axis <= 0.0059
constraints:
  stress: 180000*x1/strong_axis + 15000*x2/weak_axis <= 16
