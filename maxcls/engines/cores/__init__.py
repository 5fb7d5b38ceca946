"""Lower bounds and proofs from unsatisfiable cores."""

__all__: list[str] = []
