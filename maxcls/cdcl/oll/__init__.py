"""Core-guided minimisation (OLL) in one solver, for the `cores` engine and for related calls."""
