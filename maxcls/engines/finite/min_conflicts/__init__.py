"""Weighted min-conflicts search on a network."""
