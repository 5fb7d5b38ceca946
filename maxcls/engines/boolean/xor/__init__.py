"""Gaussian elimination and information-set decoding."""
