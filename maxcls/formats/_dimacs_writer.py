"""The writer for CNF, WCNF and hybrid lines."""

from collections.abc import Iterator

import numpy as np

from ..encode._clausify import clausify
from ..encode._objective import with_cost_limit
from ..forms._formula import Formula, Kind, Row, concatenate, from_rows, from_table
from ..native._arrays import integers
from ..presolve._rewrite import normalise
from ..problem._instance import Instance, Units
from ..problem._numbers import join_decimal, number_text


def dimacs_text(instance: Instance, format: str) -> Iterator[str]:
    formula = instance.formula()
    if instance.cost_limit is not None:
        formula = with_cost_limit(formula, instance.cost_limit)
    if format != "hybrid" and not formula.kinds_present <= {Kind.CLAUSE}:
        formula = clausify(normalise(formula))
    if formula.offset:
        constant = from_table(Kind.CLAUSE, np.zeros((1, 0)), integers([formula.offset]))
        formula = concatenate([formula, constant])
    if format == "cnf" and not formula.hard.all():
        raise ValueError("CNF has no soft constraints; write WCNF instead")
    scale = 10**instance.units.places
    if formula.soft_weight >= 2**64 * scale or int(formula.weights.max(initial=0)) >= 2**63 * scale:
        raise ValueError("these weights are too large for WCNF; write OPB or WBO instead")
    return _dimacs(formula, instance.units, format, instance.optimises)


def _dimacs(formula: Formula, units: Units, format: str, optimises: bool) -> Iterator[str]:
    def weight_text(digits: int) -> str:
        return number_text(join_decimal(digits, units.places)) if units.places else str(digits)

    if units.objective_offset or units.objective_sign < 0:
        sign = "-" if units.objective_sign < 0 else "+"
        yield f"c objective = {weight_text(units.objective_offset)} {sign} cost\n"
    formula = _one_sided(formula)
    top = weight_text(formula.soft_weight + 10**units.places)
    weighted = format != "cnf" and (format != "hybrid" or optimises)
    counts = f"{formula.num_variables} {len(formula)}"
    if format != "wcnf":
        yield f"p {format.removesuffix('-old')} {counts}{f' {top}' if weighted else ''}\n"
    elif formula.num_variables > np.abs(formula.literals).max(initial=0):
        # Without a header, only a clause can say that the last variable exists.
        yield f"h {formula.num_variables} -{formula.num_variables} 0\n"
    hard = f"{top} " if format == "wcnf-old" else "h " if weighted else ""
    for part in formula.chunks():
        yield "".join(
            f"{hard if row.weight is None else weight_text(row.weight) + ' '}{_hybrid_text(row)}\n"
            for row in part.rows()
        )


def _one_sided(formula: Formula) -> Formula:
    """Split the ranges that no line can state. Both halves cannot be violated at once."""
    if not len(formula.lower):
        return formula
    rows = []
    for row in formula.rows():
        total = sum(row.coefficients or [len(row.literals)])
        if row.kind >= Kind.COUNT and 0 < row.lower < row.upper < total:
            rows += [row._replace(upper=total), row._replace(lower=0)]
        else:
            rows.append(row)
    return from_rows(rows, formula.num_variables)


def _relation(row: Row) -> tuple[str, int]:
    total = sum(row.coefficients or [len(row.literals)])
    if row.lower > row.upper:
        return ">=", total + 1
    if row.lower == row.upper:
        return "=", row.lower
    return ("<=", row.upper) if row.upper < total else (">=", row.lower)


def _hybrid_text(row: Row) -> str:
    literals = " ".join(map(str, [*row.literals, 0]))
    if row.kind < Kind.COUNT:
        return ("", "x ", "nae ")[row.kind] + literals
    operator, bound = _relation(row)
    if row.coefficients:
        terms = " ".join(f"{c}*{x}" for c, x in zip(row.coefficients, row.literals, strict=True))
        return f"w {terms} {operator} {bound}"
    tag = {("<=", 1): "amo", ("=", 1): "eo"}.get((operator, bound))
    prefix = {"=": "ek ", ">=": "d ", "<=": "d <="}[operator]
    return f"{tag or prefix + str(bound)} {literals}"
