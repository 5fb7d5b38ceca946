"""Metropolis sweeps on sums, in sixteen lanes."""

__all__: list[str] = []
