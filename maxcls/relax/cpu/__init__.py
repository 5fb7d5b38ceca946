"""The relaxation in Numba, sixteen lanes to a vector."""
