# Optuna's Gaussian processes, at about a second for each design; needs the extra "gp"
function: methods.baselines.optuna_gp.optuna_gp
evaluations: 100  # designs to evaluate when there is no budget
