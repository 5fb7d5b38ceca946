"""Annealing on the order in which tasks are placed."""
