"""Kernels: written in Python, compiled by Numba, and run as object code without it."""

__all__: list[str] = []
