title: RE21, Four-bar truss
source: Tanabe and Ishibuchi 2020
variables:
  area1: [1, 3]
  area2: [sqrt(2), 3]
  area3: [sqrt(2), 3]
  area4: [1, 3]
goals:
  volume: minimize 200*(2*area1 + sqrt(2)*area2 + sqrt(area3) + area4)
  displacement: minimize 0.02*(1 / area1 + sqrt(2) / area2 - sqrt(2) / area3 + 1 / area4)
