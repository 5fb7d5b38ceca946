"""Logs and tables of costs, their scores, and how those are shown."""

__all__: list[str] = []
