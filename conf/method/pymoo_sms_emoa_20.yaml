# pymoo's SMS-EMOA with a small population, which suits small budgets
function: methods.baselines.pymoo_methods.pymoo_sms_emoa
population: 20    # points in a generation
generations: 149  # after the first population; a budget replaces it
