"""Other solvers behind our command line and output."""

__all__: list[str] = []
