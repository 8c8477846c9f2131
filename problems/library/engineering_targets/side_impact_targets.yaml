title: RE41, Car side impact, with targets
source: Tanabe and Ishibuchi 2020
# The variables are thicknesses.
variables:
  pillar_inner: [0.5, 1.5]
  pillar_stiffener: [0.45, 1.35]
  floor_side: [0.5, 1.5]
  cross_members: [0.5, 1.5]
  door_beam: [0.875, 2.625]
  door_beltline: [0.4, 1.2]
  roof_rail: [0.4, 1.2]
let:
  force: 4.72 - 0.5*cross_members - 0.19*pillar_stiffener*floor_side
  pillar_speed: 10.58 - pillar_stiffener*(0.674*pillar_inner + 0.67275)
  door_speed: 16.45 - 0.489*floor_side*roof_rail - 0.843*door_beam*door_beltline
goals:
  weight:
    1.98 + 4.9*pillar_inner + 6.67*pillar_stiffener + 6.98*floor_side
    + 4.01*cross_members + 1.78*door_beam + 1e-05*door_beltline + 2.73*roof_rail <= 18.295
  pubic_force: force <= 3.6694
  mean_speed: (pillar_speed + door_speed) / 2 <= 10.859
  violation:
    max(0, 0.16 - 0.3717*pillar_stiffener*cross_members - 0.0092928*floor_side)
    + max(0, -0.059 - pillar_inner*(0.0159*pillar_stiffener + 0.06486)
      - 0.019*pillar_stiffener*roof_rail + 0.0144*floor_side*door_beam + 0.0154464*door_beltline)
    + max(0, -0.106 - 0.0587118*pillar_inner + pillar_stiffener*(0.03099*door_beltline
      - 0.018*roof_rail - 0.018*pillar_stiffener) + 0.030408*floor_side + door_beam*(0.00817
      - 0.00364*door_beltline))
    + max(0, 0.42 + pillar_stiffener*(0.227*pillar_stiffener - 0.61) - 0.031296*floor_side
      - 0.031872*roof_rail)
    + max(0, -3.02 + 3.818*floor_side - 4.2*pillar_inner*pillar_stiffener + 1.27296*door_beltline
      - 2.68065*roof_rail)
    + max(0, 3.31728 + 2.95*floor_side - pillar_stiffener*(5.057*pillar_inner + 3.795)
      - 3.4431*roof_rail)
    + max(0, 14.36 - 9.9*pillar_stiffener - 4.4505*pillar_inner)
    + max(0, force - 4)
    + max(0, pillar_speed - 9.9)
    + max(0, door_speed - 15.7) <= 0.9494
