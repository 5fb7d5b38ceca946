"""Min-conflicts search and enumeration, on finite domains."""

__all__: list[str] = []
