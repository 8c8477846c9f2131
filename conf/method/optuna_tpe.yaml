# Optuna's tree of Parzen estimators; needs the extra "rivals"
function: methods.baselines.optuna_methods.optuna_tpe
evaluations: 300  # designs to evaluate when there is no budget
