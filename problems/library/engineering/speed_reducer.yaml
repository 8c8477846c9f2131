title: RE35, Speed reducer
source: Tanabe and Ishibuchi 2020
variables:
  face_width: [2.6, 3.6]
  module: [0.7, 0.8]
  teeth: {bounds: [17, 28], integer: true}
  length1: [7.3, 8.3]
  length2: [7.3, 8.3]
  diameter1: [2.9, 3.9]
  diameter2: [5, 5.5]
let:
  bulk:
    0.7854*face_width*module^2*(10*teeth^2 / 3 + 14.933*teeth - 43.0934)
    - 1.508*face_width*(diameter1^2 + diameter2^2) + 7.477*(diameter1^3 + diameter2^3)
    + 0.7854*(length1*diameter1^2 + length2*diameter2^2)
  stress1: 10*sqrt((745*length1 / (module*teeth))^2 + 16900000.0) / diameter1^3
  stress2: 10*sqrt((745*length2 / (module*teeth))^2 + 157500000.0) / diameter2^3
goals:
  volume: minimize bulk
  stress: minimize stress1
  violation:
    minimize max(0, 1 / (face_width*module^2*teeth) - 1 / 27)
    + max(0, 1 / (face_width*module^2*teeth^2) - 1 / 397.5)
    + max(0, length1^3 / (module*teeth*diameter1^4) - 1 / 1.93)
    + max(0, length2^3 / (module*teeth*diameter2^4) - 1 / 1.93)
    + max(0, module*teeth - 40)
    + max(0, face_width / module - 12)
    + max(0, 5 - face_width / module)
    + max(0, 1.9 + 1.5*diameter1 - length1)
    + max(0, 1.9 + 1.1*diameter2 - length2)
    + max(0, stress1 - 1300)
    + max(0, stress2 - 1100)
