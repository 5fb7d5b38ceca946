"""Branch and bound on the linear relaxation, with every bound checked in integers."""
