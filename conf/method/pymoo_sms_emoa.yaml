# pymoo's SMS-EMOA, which selects by hypervolume
function: methods.baselines.pymoo_methods.pymoo_sms_emoa
population: 100  # points in a generation
generations: 99  # after the first population; a budget replaces it
