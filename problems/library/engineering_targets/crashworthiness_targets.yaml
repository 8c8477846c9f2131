title: RE34, Vehicle crashworthiness, with targets
source: Tanabe and Ishibuchi 2020
# t1 to t5 are the thicknesses of the members that stiffen the car's front.
variables:
  t1: [1, 3]
  t2: [1, 3]
  t3: [1, 3]
  t4: [1, 3]
  t5: [1, 3]
goals:
  mass:
    1640.2823 + 2.3573285*t1 + 2.3220035*t2 + 4.5688768*t3 + 7.7213633*t4 + 4.4559504*t5 <= 1665.1
  acceleration:
    6.5856 + t1*(1.15 - 0.1106*t1 - 0.3695*t4 + 0.0861*t5) + t2*(0.3628*t4 - 1.0427)
    + t3*(0.9738 - 0.3437*t3) + t4*(0.8364 + 0.1764*t4) <= 6.6031
  intrusion:
    -0.0551 + t1*(0.0181 - 0.0073*t2) + t2*(0.1024 - 0.0241*t2 + 0.024*t3 - 0.0118*t4)
    + t3*(0.0421 - 0.0204*t4 - 0.008*t5) + 0.0109*t4^2 <= 0.06186
