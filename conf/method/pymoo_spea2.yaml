# pymoo's SPEA2
function: methods.baselines.pymoo_methods.pymoo_spea2
population: 100  # points in a generation
generations: 99  # after the first population; a budget replaces it
