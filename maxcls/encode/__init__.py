"""Sums, XORs and objectives into clauses."""

__all__: list[str] = []
