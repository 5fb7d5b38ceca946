"""XCSP3-core: instances and instantiations."""

__all__: list[str] = []
