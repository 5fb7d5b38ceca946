"""Annealing in which a move gives a one-hot group another value."""
