"""Weighted discrete local search."""
