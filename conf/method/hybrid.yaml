# Models of the outputs, with descent, interpolation and evolution: for dear evaluations
function: methods.hybrid.search.hybrid
evaluations: 10000  # designs to evaluate when there is no budget
points: 300  # the most points to return
step: 1.0e-6  # of finite differences, as a share of a variable's size; raise it for noisy outputs
linear: true  # try only designs that meet a model file's linear constraints
