"""Continuous local search: batches of projected descents, rounding and rephasing."""
