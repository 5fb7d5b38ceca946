"""The expected cost of a formula and its gradient, on two back ends."""

__all__: list[str] = []
