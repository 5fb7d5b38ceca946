"""Local search whose moves are short calls to a clause-learning state."""
