title: Plan ten weeks of batches, for few set-ups and little stock
tables:
  weeks: {file: lot_sizing.csv, key: week}
variables:
  make[w in weeks]: {bounds: [0, 12], integer: true}
  set_up[w in weeks]: binary
let:
  stock[w in weeks]: sum(make[v] - demand[v] for v in weeks if v <= w)
goals:
  spending: sum(set_up_cost[w]*set_up[w] + unit_cost[w]*make[w] for w in weeks) <= 400
  storage: sum(stock[w] for w in weeks) <= 2
constraints:
  line[w in weeks]: make[w] <= 12*set_up[w]
  supply[w in weeks]: stock[w] >= 0
