"""Problems as flat arrays, their builder and the exact checker."""

__all__: list[str] = []
