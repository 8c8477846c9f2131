# Deb (1998), section 5.2
population: 50
generations: 50
sigma_share: 0.158
