"""A linear model into its forms, with no Python object for a term."""
