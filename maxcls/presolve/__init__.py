"""Named passes that make a formula smaller, each with a way back."""

__all__: list[str] = []
