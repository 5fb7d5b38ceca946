"""The benchmark tables."""

__all__: list[str] = []
