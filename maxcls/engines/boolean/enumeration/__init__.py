"""Branch and bound over all assignments, which proves a small problem at once."""
