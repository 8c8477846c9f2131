title: A bakery's morning
variables:
  loaves: {bounds: [0, 300], integer: true}
  cakes: {bounds: [0, 60], integer: true}
let:
  hours: 0.05*loaves + 0.4*cakes
goals:
  profit: 1.5*loaves + 9*cakes >= 540
  staff_hours: hours <= 16
constraints:
  flour: 0.5*loaves + 0.25*cakes <= 120
  regulars: cakes >= 10
