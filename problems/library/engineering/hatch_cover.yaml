title: RE24, Hatch cover
source: Tanabe and Ishibuchi 2020
variables:
  flange: [0.5, 4]
  height: [0.5, 50]
let:
  stress: 4500 / (flange*height)
goals:
  weight: minimize flange + 120*height
  violation:
    minimize max(0, stress / 700 - 1)
    + max(0, 4 / height - 1)
    + max(0, 562 / (1050*flange*height^2) - 1)
    + max(0, stress / (7000*flange^2) - 1)
