"""First models and proofs with a SAT solver, in a child process."""

__all__: list[str] = []
