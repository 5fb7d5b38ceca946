"""One-flip tabu search with path relinking, for quadratic problems."""

__all__: list[str] = []
