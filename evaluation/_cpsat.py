"""Our problems as CP-SAT models, in its native constraints."""

from collections.abc import Callable
from typing import Any

from ortools.sat.python import cp_model

from maxcls.presolve._rewrite import normalise
from maxcls.problem._arrays import Array
from maxcls.problem._formula import Formula, Kind


def cpsat_model(instance: Any) -> tuple[Any, list[Any], Callable[[Array], Array]]:
    """Return the model, its first variables, and how their values become an assignment."""
    model = cp_model.CpModel()
    return model, _add_formula(model, normalise(instance.formula())), lambda values: values > 0


def _add_formula(model: Any, formula: Formula) -> list[Any]:
    variables, costs, weights = (
        [model.new_bool_var("") for _ in range(formula.num_variables)],
        [],
        [],
    )
    for row in formula.rows():
        literals = [variables[x - 1] if x > 0 else ~variables[-x - 1] for x in row.literals]
        excuses = []
        if row.weight is not None:
            excuses = [~literals[0] if len(literals) == 1 else model.new_bool_var("")]
            costs += excuses
            weights.append(row.weight)
        if row.kind == Kind.XOR:
            model.add_bool_xor(literals + excuses)
        elif row.kind != Kind.CLAUSE:
            total = cp_model.LinearExpr.weighted_sum(
                literals, row.coefficients or [1] * len(literals)
            )
            model.add_linear_constraint(total, row.lower, row.upper).only_enforce_if(
                [~x for x in excuses]
            )
        elif len(literals) != 1 or not excuses:
            model.add_bool_or(literals + excuses)
    if costs:
        model.minimize(cp_model.LinearExpr.weighted_sum(costs, weights))
    return variables
