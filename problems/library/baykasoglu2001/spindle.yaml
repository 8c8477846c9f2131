title: Machine tool spindle
source: Baykasoğlu (2001), equation 12
# The paper omits these constants, and the limits on d_o and l. They are those of a public
# implementation (kalyanb29/SAMO, tool_spindle_design.m), and give the first row of Table 2.
constants:
  a: 80
  E: 210000
  F: 10000
  delta_ra: -0.001
  delta_rb: -0.001
  d_om: 25
  p1: 1.25
  p2: 1.05
  l_k: 150
  l_g: 200
  Delta_a: 0.0054
  Delta_b: -0.0054
  Delta: 0.01
variables:  # The first seven constraints of equation 12 are these bounds and lists.
  d_o: [d_om, 90/p1]  # the wall constraint, at the largest d_b
  l: [l_k, l_g]
  d_a: {values: [80, 85, 90, 95]}
  d_b: {values: [75, 80, 85, 90]}
let:
  I_a: 0.049*(d_a^4 - d_o^4)  # moments of inertia, printed as l_a and l_b
  I_b: 0.049*(d_b^4 - d_o^4)
  c_a: 35400*abs(delta_ra)^(1/9) * d_a^(10/9)
  c_b: 35400*abs(delta_rb)^(1/9) * d_b^(10/9)
  bending: F*a^3/(3*E*I_a) * (1 + l/a * I_a/I_b)
  bearings: F/c_a * ((1 + a/l)^2 + c_a*a^2/(c_b*l^2))
goals:
  volume: pi/4 * (a*(d_a^2 - d_o^2) + l*(d_b^2 - d_o^2)) <= 450000
  displacement: bending + bearings <= 0.011
constraints:
  wall: p1*d_o - d_b <= 0
  step: p2*d_b - d_a <= 0
  runout: abs(Delta_a + (Delta_a - Delta_b)*a/l) <= Delta
