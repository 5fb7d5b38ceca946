"""Annealing on a graph of spins, for quadratic problems."""

__all__: list[str] = []
