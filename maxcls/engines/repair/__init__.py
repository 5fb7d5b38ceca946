"""Local search whose moves are short calls to a clause-learning solver."""

__all__: list[str] = []
