"""Weighted discrete local search."""

__all__: list[str] = []
