"""Annealing of a dataflow's free variables, with moves that keep permutations and tours whole."""
