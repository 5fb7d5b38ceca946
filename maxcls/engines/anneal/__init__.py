"""Annealing: inertial dynamics on the relaxation, and a fast path for quadratic problems."""

__all__: list[str] = []
