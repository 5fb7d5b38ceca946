"""Annealing by inertial dynamics on the relaxation."""

__all__: list[str] = []
