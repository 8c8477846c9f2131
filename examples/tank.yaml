title: A water tank from stock plate
constants:
  density: 7850  # kg/m³
variables:
  radius: [0.3, 2]                         # m
  height: [0.5, 4]                         # m
  plate: {values: [0.003, 0.004, 0.006]}   # m
  braced: binary
let:
  area: 2*pi*radius*(radius + height)
goals:
  volume: 9.5 <= pi*radius^2*height <= 10.5
  mass: density*plate*area + 40*braced <= 550
  footprint: {goal: 2*radius <= 2, weight: 100}
constraints:
  stiffness: radius*height <= 600*plate*(1 + braced)
