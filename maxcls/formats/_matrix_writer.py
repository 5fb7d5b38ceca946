"""A quadratic problem as an edge list, or as the QUBO whose minimum is its optimum."""

from collections import Counter
from collections.abc import Iterator
from itertools import product

import numpy as np

from ..forms._formula import Formula, Kind
from ..presolve._rewrite import normalise
from ..problem._instance import Instance
from ..problem._numbers import join_decimal, number_text


def matrix_text(instance: Instance, format: str) -> Iterator[str]:
    formula, units = normalise(instance.formula()), instance.units
    is_quadratic = formula.kinds_present <= {Kind.CLAUSE, Kind.XOR} and (formula.lengths <= 2).all()
    if formula.num_hard or instance.cost_limit is not None or not is_quadratic:
        raise ValueError("a QUBO holds only soft constraints of one or two literals")
    terms, size = _polynomial(formula), formula.num_variables

    def text(digits: int) -> str:
        return number_text(join_decimal(digits, units.places))

    constant = units.objective_offset + units.objective_sign * (formula.offset + terms[()])
    pairs = sorted(key for key, value in terms.items() if len(key) == 2 and value)
    lines = [f"{v - 1} {v - 1} {text(terms[v,])}\n" for v in range(1, size + 1)]
    lines += [f"{u - 1} {v - 1} {text(terms[u, v])}\n" for u, v in pairs]
    meaning = f"objective = {text(constant)} {'-' if units.objective_sign < 0 else '+'} value\n"
    if format == "coo":
        return iter([f"# vartype=BINARY\n# {meaning}", *lines])
    return iter([f"c {meaning}p qubo 0 {size} {size} {len(pairs)}\n", *lines])


def _polynomial(formula: Formula) -> Counter[tuple[int, ...]]:
    """Return the factor of each product of variables in the cost."""
    terms: Counter[tuple[int, ...]] = Counter()
    for row in formula.rows():
        # An XOR of two is also violated where both its literals are true.
        is_pair = row.kind == Kind.XOR and len(row.literals) == 2
        for literals in [row.literals, *[[-x for x in row.literals]] * is_pair]:
            # That a literal is false is x if it is negated, and else 1 - x.
            factors = [[((-x,), 1)] if x < 0 else [((), 1), ((x,), -1)] for x in literals]
            for chosen in product(*factors):
                key = tuple(sorted(v for variables, _ in chosen for v in variables))
                is_negative = sum(sign < 0 for _, sign in chosen) % 2
                terms[key] += -(row.weight or 0) if is_negative else row.weight or 0
    return terms


def edge_text(instance: Instance, format: str) -> Iterator[str]:
    formula = instance.formula()
    if formula.num_hard or (formula.kinds != Kind.XOR).any() or (formula.lengths != 2).any():
        raise ValueError("an edge list holds only soft XORs of two literals")
    ends = formula.literals.reshape(-1, 2)
    signed = np.where((ends < 0).sum(axis=1) == 1, -formula.weights, formula.weights)
    lines = (
        f"{u} {v} {number_text(join_decimal(weight, instance.units.places))}\n"
        for (u, v), weight in zip(np.abs(ends).tolist(), signed.tolist(), strict=True)
    )
    return iter([f"{formula.num_variables} {len(formula)}\n", "".join(lines)])
