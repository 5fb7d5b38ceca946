"""Enumeration of all assignments of a small network."""
