# Deb (1998), section 5.1
population: 50
generations: 50
sigma_share: 0.158
