"""A formula into a smaller or plainer one, with the way back."""

__all__: list[str] = []
