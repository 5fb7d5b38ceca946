"""Running solvers over instances."""

__all__: list[str] = []
