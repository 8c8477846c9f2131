# Random steps from the front found so far
function: climbing.climb
step: 0.05  # as a share of each variable's range
batch: 50   # designs evaluated at a time
