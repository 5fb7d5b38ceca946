"""The declarations of the options, the choice of engines, and presets."""

__all__: list[str] = []
