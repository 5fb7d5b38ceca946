"""What a user wrote: Problem, Literal, weights and names, with the exact checker."""

__all__: list[str] = []
