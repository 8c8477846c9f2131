# Deb (1998), section 6
population: 100
generations: 500
sigma_share: 0.281
penalties: [100, 0.1]
