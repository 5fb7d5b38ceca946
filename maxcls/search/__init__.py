"""The run: options, incumbent, portfolio and deadline."""

__all__: list[str] = []
