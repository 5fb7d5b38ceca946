"""Lower bounds and proofs from unsatisfiable cores."""
