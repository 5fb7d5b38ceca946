"""What engines search: a Formula, Matrix, Network, Dataflow or Project, each as flat arrays."""

__all__: list[str] = []
