"""Metropolis sweeps on sums, in sixteen lanes."""
