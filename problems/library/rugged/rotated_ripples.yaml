title: Ripples that run across the axes, off the box's centre
tables:
  axes: {file: rotated_ripples_centre.csv, key: axis}
  turn: {file: rotated_ripples_turn.csv, key: axis, grid: true}
variables:
  place: [0, 1]
  x[j in axes]: [-3, 3]
let:
  z[i in axes]: sum(turn[i, j]*(x[j] - centre[j]) for j in axes)
  g: 1 + sum(z[i]^2 + 2 - 2*cos(2*pi*z[i]) for i in axes)
goals:
  f1: minimize place
  f2: minimize g - sqrt(place*g)
