"""Annealing with ejection chains, for constraints that were turned into penalties."""
