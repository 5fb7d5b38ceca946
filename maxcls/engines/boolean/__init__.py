"""Engines that search a formula. `flip` and `values` share the scores in `_scores.py`."""
