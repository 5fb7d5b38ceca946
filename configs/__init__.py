"""Solver presets in TOML."""

__all__: list[str] = []
