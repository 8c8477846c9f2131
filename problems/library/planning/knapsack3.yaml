title: Load a relief flight from 20 crates, for three needs
tables:
  crates: {file: knapsack3.csv, key: crate}
variables:
  take[c in crates]: binary
goals:
  fed: sum(food[c]*take[c] for c in crates) >= 750
  treated: sum(medicine[c]*take[c] for c in crates) >= 750
  housed: sum(shelter[c]*take[c] for c in crates) >= 750
constraints:
  payload: sum(weight[c]*take[c] for c in crates) <= 520
  hold: sum(volume[c]*take[c] for c in crates) <= 520
