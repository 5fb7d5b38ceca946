"""A problem in one conflict-driven solver, which is kept from one question to the next."""
