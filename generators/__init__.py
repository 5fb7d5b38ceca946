"""Instance families and suite recipes, behind `maxcls generate`."""

__all__: list[str] = []
