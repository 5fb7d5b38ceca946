"""Engines that search finite domains with no encoding into clauses."""
