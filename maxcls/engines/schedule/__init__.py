"""Annealing on the order in which tasks are placed."""

__all__: list[str] = []
