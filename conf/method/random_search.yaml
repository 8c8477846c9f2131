# Uniform random designs in the box
function: methods.baselines.random_search.random_search
samples: 10000  # designs to try when there is no budget
