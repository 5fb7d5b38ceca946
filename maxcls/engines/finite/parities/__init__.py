"""Min-conflicts search among the values that solve the sums modulo 2."""
