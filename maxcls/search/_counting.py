"""Conflicts by counting. Clause learning is slow to see them, but the relaxation is not.

The multipliers that refute the relaxation name the rows that it takes.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..engines.boolean.lp._simplex import Simplex
from ..forms._formula import Kind
from ..forms._program import Program, program_of
from ..native._arrays import Array
from ..native._slices import Sliced, preparing
from ..presolve._origins import HELPER, with_origins
from ..problem._errors import UnsupportedError
from ..problem._instance import Instance
from ..problem._protocols import FrozenProblem
from ..structure._lagrangian import Lagrangian

_MOST_ENTRIES = 1_000_000
# A multiplier this far below the largest is an error of rounding.
_NEGLIGIBLE = 1e-9


class Verdict(NamedTuple):
    """If it has neither, the relaxation cannot tell."""

    core: Array | None = None
    """Constraints that are proved to conflict."""
    is_satisfied: bool = False


class Counting:
    def __init__(
        self,
        problem: FrozenProblem,
        program: Program,
        origins: Array,
        lift: Callable[[Array], Array | None],
    ) -> None:
        self._problem, self._program, self._origins, self._lift = problem, program, origins, lift
        self._simplex, self._lagrangian = Simplex(program), Lagrangian(program)

    def verdict(self, constraints: Array) -> Sliced[Verdict]:
        """Ask whether these constraints can hold together."""
        self._simplex.require(np.isin(self._origins, np.append(constraints, HELPER)))
        point, _, ray = yield from self._simplex.relax(self._lagrangian.whole)
        if ray is not None:
            sizes = abs(ray) * self._program.row_sizes
            is_used = sizes > _NEGLIGIBLE * sizes.max(initial=0)
            if self._lagrangian.refutes(ray * is_used):
                return Verdict(self._origins[is_used])
        assignment = self._lift(np.clip(np.rint(point).astype(np.int64), 0, self._program.uppers))
        if assignment is None:
            return Verdict()
        return Verdict(
            is_satisfied=not np.isin(self._problem.judge(assignment)[1], constraints).any()
        )


def counting_for(problem: FrozenProblem) -> Sliced[Counting]:
    """Of its hard constraints. Raises `UnsupportedError` if the program would be too large."""
    problem = problem.requiring(np.flatnonzero(problem.constraints.hard))
    if isinstance(problem, Instance):
        if len(problem.constraints.literals) > _MOST_ENTRIES or problem.constraints.is_wide:
            raise UnsupportedError("its linear program is too large")
        formula, origins = with_origins(problem)
        is_linear = formula.kinds != Kind.XOR
        program = program_of(formula.take(is_linear))
        return Counting(problem, program, origins[is_linear], lambda columns: columns > 0)
    from ..csp._frozen import FrozenModel
    from ..translate.finite._linearisation import to_relaxation

    model = problem
    assert isinstance(model, FrozenModel)
    linear = yield from preparing(to_relaxation(model, _MOST_ENTRIES))

    def lift(columns: Array) -> Array | None:
        values = linear.lift(columns[: model.num_variables])
        return values if model.is_in_domains(values) else None

    return Counting(problem, linear.form.program, linear.origins, lift)
