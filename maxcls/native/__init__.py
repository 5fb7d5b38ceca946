"""What every Numba kernel shares: the compile cache, vectors and random numbers."""

__all__: list[str] = []
