"""The conflict-driven solver that engines share: clauses, native sums, assumptions and cores."""

__all__: list[str] = []
