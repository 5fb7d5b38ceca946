"""Continuous local search: batches of projected descents, rounding and rephasing."""

__all__: list[str] = []
