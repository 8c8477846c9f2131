title: RE33, Disc brake
source: Tanabe and Ishibuchi 2020
variables:
  inner_radius: [55, 80]
  outer_radius: [75, 110]
  force: [1000, 3000]
  surfaces: [11, 20]
let:
  squares: outer_radius^2 - inner_radius^2
  cubes: outer_radius^3 - inner_radius^3
goals:
  mass: minimize 4.9e-05*squares*(surfaces - 1)
  stopping_time: minimize 9820000.0*squares / (force*surfaces*cubes)
  violation:
    minimize max(0, 20 - outer_radius + inner_radius)
    + max(0, force / (3.14*squares) - 0.4)
    + max(0, 0.00222*force*cubes / squares^2 - 1)
    + max(0, 900 - 0.0266*force*surfaces*cubes / squares)
