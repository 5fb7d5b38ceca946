"""What a finite-domain model consists of, for the policy to choose its forms by."""

from typing import Any

from ...csp._evaluate import variables_of
from ...csp._expression import (
    COMPARISONS,
    IntVar,
    Term,
    addends,
    bounds,
    conjuncts,
    operands_of,
    operator_of,
)
from ...csp._frozen import FrozenModel
from ._choices import INEQUALITIES

_ABOUT_TIMES = (*INEQUALITIES, "eq", "cumulative", "and")


def may_be_project(model: FrozenModel) -> bool:
    """Whether it has resources, and nothing that is plainly not about times."""
    names, has_orders = set(), False
    for condition, weight in model.posted():
        for part in conjuncts(condition, keeps_tasks=True):
            names.add(name := operator_of(part))
            is_order = name == "or" and any(
                operator_of(x) in (*INEQUALITIES, "eq") for x in operands_of(part)
            )
            is_unary = name in ("variable", "not", "ne") and len(variables_of(part)) == 1
            if weight or not (is_order or is_unary or name in _ABOUT_TIMES):
                return False
            has_orders |= sum(operator_of(x) in INEQUALITIES for x in operands_of(part)) > 1
    return has_orders or bool(names & {"and", "cumulative"})


class Survey:
    def __init__(self, model: FrozenModel) -> None:
        self.is_plain = True
        """Whether it has only sums and all-differents of variables, as a network does."""
        self.has_permutation = False
        """Whether an all-different leaves a variable few values to move to on its own."""
        self.values = 0
        self.parity_terms = 0
        self.is_linear = True
        """Whether it has only equations and inequalities of sums of variables."""
        for condition, _ in model.posted():
            for part in conjuncts(condition):
                self._add(part)

    def _add(self, condition: Any) -> None:
        name = operator_of(condition)
        self.is_linear &= name in (*INEQUALITIES, "eq")
        if name not in COMPARISONS and name != "distinct":
            self.is_plain = False
            return
        if name == "distinct" and condition._detail == 1 and condition._operands:
            low, high = bounds(condition._operands[0])
            self.has_permutation |= high - low < 2 * len(condition._operands)
        # Tuples are told apart in pairs.
        times = len(condition._operands) if name == "distinct" and condition._detail > 1 else 1
        for side in condition._operands:
            if operator_of(side) == "mod" and operator_of(side._operands[0]) == "sum":
                self.parity_terms += len(side._operands[0]._operands)
                self.is_linear = False
            elif self.is_plain:
                self._add_sum(side, times)

    def _add_sum(self, term: Term, times: int) -> None:
        for addend, _ in addends(term):
            if isinstance(addend, IntVar):
                self.values += times * len(addend._domain)
            else:
                self.is_plain &= isinstance(addend, int)
