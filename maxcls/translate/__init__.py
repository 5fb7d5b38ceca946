"""A problem as it was stated into each form that engines search, with the way back."""

__all__: list[str] = []
