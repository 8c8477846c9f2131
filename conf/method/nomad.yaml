# NOMAD's DMulti-MADS, a direct search on a mesh; needs the extra "rivals"
function: methods.baselines.nomad.nomad
evaluations: 300  # designs to evaluate when there is no budget
starts: 10        # random designs from which a search begins
