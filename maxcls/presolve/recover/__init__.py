"""Reads counts and weighted sums back out of the clauses that an encoder has made of them."""
