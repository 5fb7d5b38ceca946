"""One-flip tabu search with path relinking, for quadratic problems."""
