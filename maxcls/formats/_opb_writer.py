"""The writer for OPB and WBO. It keeps to what every solver reads: linear terms, `>=` and `=`."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..encode._clausify import clausify
from ..encode._objective import as_objective, with_cost_limit
from ..forms._formula import Kind, Row, concatenate
from ..presolve._rewrite import normalise
from ..problem._instance import Instance

_Terms = list[tuple[int, int]]
"""Coefficients with their variables."""


class _Constraint(NamedTuple):
    weight: int | None
    terms: _Terms
    relation: str
    bound: int


def opb_text(instance: Instance, format: str) -> Iterator[str]:
    formula, units = instance.formula(), instance.units
    if units.places:
        raise ValueError("OPB and WBO have integer weights only; write WCNF instead")
    if format == "opb" and instance.cost_limit is not None:
        formula = with_cost_limit(formula, instance.cost_limit)
    formula = normalise(formula)
    is_xor = formula.kinds == Kind.XOR
    formula = concatenate(
        [formula.take(~is_xor), clausify(formula.take(is_xor))], offset=formula.offset
    )
    objective: _Terms = []
    if format == "wbo":
        rows, size = formula.rows(), formula.num_variables
        rows += [Row(Kind.CLAUSE, [], formula.offset, 1, 0)] * bool(formula.offset)
        goal = f"soft: {'' if instance.cost_limit is None else instance.cost_limit} ;\n"
    else:
        rows, costs, size = as_objective(formula)
        sign = units.objective_sign if units.cost_is_objective else 1
        objective, constant = _on_variables((sign * weight, literal) for weight, literal in costs)
        constant += sign * formula.offset + units.cost_is_objective * units.objective_offset
        if constant:
            # An objective has no constant term, so a variable that must be true carries it.
            size += 1
            objective.append((constant, size))
            rows.append(Row(Kind.CLAUSE, [size], None, 1, 1))
        goal = f"{'min' if sign > 0 else 'max'}: {_text(objective)};\n" if objective else ""
    constraints = [constraint for row in rows for constraint in _sides(row)]
    header = _header(max(size, bool(constraints)), objective, constraints, format == "wbo")
    return iter([header, goal, *map(_line, constraints)])


def _header(size: int, objective: _Terms, constraints: list[_Constraint], is_wbo: bool) -> str:
    """`intsize` is the bits of the largest sum of absolute values that a statement has."""
    weights = [c.weight for c in constraints if c.weight is not None]
    sums = (abs(c.bound) + sum(abs(value) for value, _ in c.terms) for c in constraints)
    largest = max([sum(abs(value) for value, _ in objective), sum(weights), 1, *sums])
    header = (
        f"* #variable= {size} #constraint= {len(constraints)} "
        f"#equal= {sum(c.relation == '=' for c in constraints)} intsize= {largest.bit_length()}"
    )
    if is_wbo:
        header += (
            f" #soft= {len(weights)} mincost= {min(weights, default=0)} "
            f"maxcost= {max(weights, default=0)} sumcost= {sum(weights)}"
        )
    return f"{header}\n"


def _on_variables(terms: Iterable[tuple[int, int]]) -> tuple[_Terms, int]:
    """Return terms over positive literals, and the constant left over."""
    terms = list(terms)
    positive = [(value if literal > 0 else -value, abs(literal)) for value, literal in terms]
    return positive, sum(value for value, literal in terms if literal < 0)


def _sides(row: Row) -> Iterator[_Constraint]:
    values = row.coefficients or [1] * len(row.literals)
    terms = list(zip(values, row.literals, strict=True)) or [(0, 1)]
    sides = [(1, "=", row.lower)] if row.lower == row.upper else []
    if not sides and (row.lower > 0 or row.upper >= sum(values)):
        sides.append((1, ">=", row.lower))
    if row.lower != row.upper and row.upper < sum(values):
        sides.append((-1, ">=", -row.upper))
    for sign, relation, bound in sides:
        signed, constant = _on_variables((sign * value, literal) for value, literal in terms)
        yield _Constraint(row.weight, signed, relation, bound - constant)


def _text(terms: _Terms) -> str:
    return "".join(f"{value:+} x{variable} " for value, variable in terms)


def _line(constraint: _Constraint) -> str:
    weight = "" if constraint.weight is None else f"[{constraint.weight}] "
    return f"{weight}{_text(constraint.terms)}{constraint.relation} {constraint.bound} ;\n"
