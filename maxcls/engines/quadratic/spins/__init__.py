"""Annealing on a graph of spins, for quadratic problems."""
