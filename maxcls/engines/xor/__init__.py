"""Gaussian elimination and information-set decoding."""

__all__: list[str] = []
