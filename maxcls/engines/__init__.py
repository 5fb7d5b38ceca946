"""Search methods. Each offers assignments to the incumbent and knows no other."""

__all__: list[str] = []
