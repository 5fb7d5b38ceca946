"""Readers and writers, one module a format."""

__all__: list[str] = []
