"""Annealing of a dataflow's free variables, with moves that keep permutations and tours whole."""

__all__: list[str] = []
