"""Our problems as CP-SAT models, in its native constraints."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model

from maxcls.csp._frozen import FrozenModel
from maxcls.csp._lower import lower
from maxcls.forms._formula import Formula, Kind
from maxcls.forms._network import DIAGRAM, DISTINCT, Network
from maxcls.native._arrays import Array
from maxcls.native._steps import finished
from maxcls.presolve._rewrite import normalise
from maxcls.problem._instance import Instance


def cpsat_model(
    instance: Instance | FrozenModel,
) -> tuple[Any, list[Any], Callable[[Array], Array]]:
    """Return the model, its first variables, and how their values become an assignment."""
    model = cp_model.CpModel()
    if isinstance(instance, FrozenModel):
        lowering = finished(lower(instance))
        return (
            model,
            _add_network(model, lowering.form),
            lambda values: values[: instance.num_variables],
        )
    return model, _add_formula(model, normalise(instance.formula())), lambda values: values > 0


def _add_network(model: Any, network: Network) -> list[Any]:
    """Takes what our generators write: sums of plain variables, and hard all-differents."""
    terms, slots, costs = network.terms, network.first_slots, []
    domains = [terms.pool[first:last].tolist() for first, last in pairwise(slots)]
    variables = [
        model.new_int_var_from_domain(cp_model.Domain.from_values(domain), "") for domain in domains
    ]
    largest = int(abs(terms.pool).max())
    if network.slot_costs.any() or (network.constraints["kind"] == DIAGRAM).any():
        raise SystemExit("the CP-SAT adapter takes no tables or objectives on finite domains")
    for (kind, low, high, modulus, negated, width, weight), (first, last) in zip(
        network.constraints.tolist(), pairwise(terms.starts.tolist()), strict=True
    ):
        members = [variables[v] for v in terms.variables[first:last].tolist()]
        factors = terms.factors[first:last].tolist()
        if kind == DISTINCT and not weight:
            keys = [
                cp_model.LinearExpr.weighted_sum(members[i : i + width], factors[i : i + width])
                for i in range(0, len(members), width)
            ]
            named = [model.new_int_var(0, high, "") for _ in keys]
            for key, name in zip(keys, named, strict=True):
                model.add(key == name)
            model.add_all_different(named)
            continue
        total = cp_model.LinearExpr.weighted_sum(members, factors)
        if modulus:
            residue, reach = model.new_int_var(0, modulus - 1, ""), largest * sum(map(abs, factors))
            model.add(total == modulus * model.new_int_var(-reach, reach, "") + residue)
            total = residue
        allowed = cp_model.Domain(low, high)
        excuses = [model.new_bool_var("")] if weight else []
        costs += [weight * excuse for excuse in excuses]
        model.add_linear_expression_in_domain(
            total, allowed.complement() if negated else allowed
        ).only_enforce_if([~x for x in excuses])
    if costs:
        model.minimize(sum(costs))
    return variables


def _add_formula(model: Any, formula: Formula) -> list[Any]:
    variables = [model.new_bool_var("") for _ in range(formula.num_variables)]
    costs = []
    weights = []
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
