"""Row-weighting search for set covers, vertex covers, cliques and independent sets."""

__all__: list[str] = []
