"""Logs, scores, campaigns and tables, behind `maxcls score`, `bench` and `reproduce`."""

__all__: list[str] = []
