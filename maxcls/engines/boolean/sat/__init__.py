"""First models, refutations and all models by PySAT's solvers, in child processes."""
