"""Soft constraints as a linear objective over hard ones, and a limit on that objective."""

from dataclasses import replace

from ..forms._formula import Formula, Kind, Row, bounded_row, from_rows


def as_objective(formula: Formula) -> tuple[list[Row], list[tuple[int, int]], int]:
    """Return hard constraints, the literals that cost each weight, and the variable count."""
    rows, costs, size = [], [], formula.num_variables
    for row in formula.rows():
        if row.weight is None:
            rows.append(row)
        elif row.kind == Kind.CLAUSE and len(row.literals) == 1:
            costs.append((row.weight, -row.literals[0]))
        else:
            size += 1
            costs.append((row.weight, size))
            rows += _relaxed(row, size)
    return rows, costs, size


def _relaxed(row: Row, excuse: int) -> list[Row]:
    """Return hard constraints that say: `row` holds, or `excuse` is true."""
    if row.kind in (Kind.CLAUSE, Kind.XOR):
        return [row._replace(literals=[*row.literals, excuse], weight=None, upper=row.upper + 1)]
    values, literals = row.coefficients or [1] * len(row.literals), [*row.literals, excuse]
    return [
        bounded_row(literals, [*values, row.lower], ">=", row.lower),
        bounded_row(literals, [*values, row.upper - sum(values)], "<=", row.upper),
    ]


def with_cost_limit(formula: Formula, limit: int) -> Formula:
    rows, costs, size = as_objective(formula)
    rows.append(
        bounded_row([x for _, x in costs], [w for w, _ in costs], "<", limit - formula.offset)
    )
    rows += [Row(Kind.CLAUSE, [-literal], weight) for weight, literal in costs]
    return replace(from_rows(rows, size), offset=formula.offset)
