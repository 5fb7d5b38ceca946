"""The relaxation in JAX, for accelerators."""

__all__: list[str] = []
