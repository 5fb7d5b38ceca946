"""The relaxation in Numba, sixteen lanes to a vector."""

__all__: list[str] = []
