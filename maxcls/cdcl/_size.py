"""The solver's limit, for declarations that must not load it."""

MOST_LITERALS = 50_000_000
"""It finds clauses and watches by 32-bit places."""
