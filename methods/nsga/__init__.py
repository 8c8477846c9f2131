"""The non-dominated sorting genetic algorithm of 1994, as in Deb (1998), section 3.1."""
