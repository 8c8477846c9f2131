title: RE23, Pressure vessel
source: Tanabe and Ishibuchi 2020
# A gauge is a thickness in sixteenths of an inch.
variables:
  shell_gauge: {bounds: [1, 100], integer: true}
  head_gauge: {bounds: [1, 100], integer: true}
  radius: [10, 200]
  length: [10, 240]
let:
  shell: shell_gauge / 16
  head: head_gauge / 16
  total: 0.6224*shell*radius*length + 1.7781*head*radius^2 + shell^2*(3.1661*length + 19.84*radius)
goals:
  cost: minimize total
  violation:
    minimize max(0, 0.0193*radius - shell)
    + max(0, 0.00954*radius - head)
    + max(0, 1296000 - pi*radius^2*(length + 4*radius / 3))
