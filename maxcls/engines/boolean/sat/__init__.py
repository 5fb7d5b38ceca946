"""First models, refutations and all models with CaDiCaL, in a child process."""
