# Deb (1998), section 5.5
population: 100
generations: 50
sigma_share: 0.158
