"""Engines for constraints of at most two literals."""
