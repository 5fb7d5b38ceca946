"""maxcls behind CPMpy's solver interface."""

import math
import time
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.core import BoolVal, Expression, Operator
from cpmpy.expressions.globalfunctions import FloatSum
from cpmpy.expressions.variables import NegBoolView, _NumVarImpl
from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus
from cpmpy.solvers.utils import SolverLookup
from cpmpy.transformations.decompose_global import decompose_in_tree, decompose_objective
from cpmpy.transformations.get_variables import get_variables
from cpmpy.transformations.negation import push_down_negation, push_down_negation_objective
from cpmpy.transformations.normalize import toplevel_list
from cpmpy.transformations.safening import no_partial_functions, safen_objective

from .. import __version__, csp
from ..options._options import make_options
from ..options._presets import load_preset
from ..search._clock import OutOfTimeError
from ..search._ranked import optima
from ..search._result import Improvement, Status
from ..search._solve import solve
from ..search._solver import Solver
from ._expressions import GLOBALS, OPERATORS, PARTIAL, is_table_of_integers

NAME = "maxcls"
# The range of a float objective once it is scaled to integers. A float holds no more digits.
_LARGEST_OBJECTIVE = 2**53
_STATUSES = {
    Status.OPTIMUM: ExitStatus.OPTIMAL,
    Status.SATISFIABLE: ExitStatus.FEASIBLE,
    Status.UNSATISFIABLE: ExitStatus.UNSATISFIABLE,
    Status.UNKNOWN: ExitStatus.UNKNOWN,
}


class CPM_maxcls(SolverInterface):
    """Expressions stay nested, and any global constraint may be reified."""

    supported_global_constraints = supported_reified_global_constraints = frozenset(GLOBALS)

    @staticmethod
    def supported() -> bool:
        return True

    @classmethod
    def version(cls) -> str:
        return __version__

    def __init__(self, cpm_model: Any = None, subsolver: str | None = None) -> None:
        self._model = csp.Model()
        self._solver: Solver | None = None
        self._hint: dict[Any, int] | None = None
        self._core: list[Any] | None = None
        self._float_objective: Any = None
        super().__init__(name=NAME, cpm_model=cpm_model, subsolver=subsolver)

    @property
    def native_model(self) -> csp.Model:
        return self._model

    def solver_var(self, cpm_var: Any) -> Any:
        if isinstance(cpm_var, NegBoolView):
            return ~self.solver_var(cpm_var._bv)
        if not isinstance(cpm_var, _NumVarImpl):
            return int(cpm_var)
        if cpm_var.name not in self._varmap:
            self._varmap[cpm_var.name] = self._model.int_var(cpm_var.lb, cpm_var.ub, cpm_var.name)
        return self._varmap[cpm_var.name]

    def _translated(self, given: Any) -> Any:
        if isinstance(given, _NumVarImpl):
            return self.solver_var(given)
        if isinstance(given, BoolVal):
            return int(given.value())
        if isinstance(given, Expression):
            if not (build := OPERATORS.get(given.name) or GLOBALS.get(given.name)):
                raise NotSupportedError(f"maxcls cannot take {given}")
            return build(*map(self._translated, given.args))
        if isinstance(given, list | tuple | np.ndarray) and not is_table_of_integers(given):
            return [self._translated(member) for member in given]
        return int(given) if isinstance(given, bool | np.bool_ | np.integer) else given

    def _decomposed(self, decompose: Any, given: Any) -> Any:
        known = self.supported_global_constraints
        return decompose(given, supported=known, supported_reified=known, csemap=self._csemap)

    def transform(self, cpm_expr: Any) -> list[Any]:
        safe = no_partial_functions(toplevel_list(cpm_expr), safen_toplevel=PARTIAL)
        return self._decomposed(decompose_in_tree, push_down_negation(safe))

    def add(self, cpm_expr: Any) -> "CPM_maxcls":
        get_variables(cpm_expr, collect=self.user_vars)
        self._post(cpm_expr)
        return self

    __add__ = add

    def _post(self, cpm_expr: Any) -> None:
        for constraint in self.transform(cpm_expr):
            self._model.add(self._translated(constraint))

    def objective(self, expr: Any, minimize: bool = True) -> None:
        self._float_objective = expr if isinstance(expr, FloatSum) else None
        if isinstance(expr, FloatSum):
            factors, variables, _ = expr.components()
            self.user_vars.update(variables)
            expr = Operator("wsum", [_as_integers(factors, variables), list(variables)])
        get_variables(expr, collect=self.user_vars)
        safe, guards = safen_objective(expr)
        plain, definitions = self._decomposed(
            decompose_objective, push_down_negation_objective(safe)
        )
        self._post([*guards, *definitions])
        (self._model.minimize if minimize else self._model.maximize)(self._translated(plain))

    def has_objective(self) -> bool:
        return self._model._has_objective

    def solution_hint(self, cpm_vars: Any, vals: Any) -> None:
        pairs = zip(np.ravel(np.array(cpm_vars, object)), np.ravel(vals).tolist(), strict=True)
        self._hint = {}
        for variable, value in pairs:
            if isinstance(variable, NegBoolView):
                variable, value = variable._bv, not value
            # A hint need not be feasible, so one outside the domain moves to its nearest end.
            nearest = min(max(int(value), variable.lb), variable.ub)
            self._hint[self.solver_var(variable).name] = nearest

    def solve(
        self,
        time_limit: float | None = None,
        assumptions: Any = None,
        display: Any = None,
        **options: Any,
    ) -> bool:
        """`options` are those of `maxcls.solve`. `display` is shown for each better solution."""
        self._prepare(time_limit)
        assumed = [] if assumptions is None else list(assumptions)
        conditions = [self.solver_var(literal) == 1 for literal in assumed]

        def show(improvement: Improvement) -> None:
            self._set_values(improvement.model)
            self.print_display(display)

        settings: dict[str, Any] = {"timeout": time_limit, "initial": self._hint} | options
        if display is not None:
            settings["on_improvement"] = show
        # Most models are solved once, and then all the time is better spent in the portfolio.
        run = self._solver.solve if self._solver else partial(solve, self._model)
        result = run(assumptions=conditions, **settings)
        self._solver = self._solver or Solver(self._model)
        blamed = set(map(id, result.core or ()))
        core = [
            x for x, condition in zip(assumed, conditions, strict=True) if id(condition) in blamed
        ]
        self._core = None if result.core is None else core
        self._set_status(result.status, result.seconds)
        self._take(result.model, result.objective)
        return result.model is not None

    def solveAll(
        self,
        display: Any = None,
        time_limit: float | None = None,
        solution_limit: int | None = None,
        call_from_model: bool = False,
        assumptions: Any = None,
        **options: Any,
    ) -> int:
        """Go through all solutions, or with an objective all optimal ones. Return their number."""
        variables, began = self._prepare(time_limit), time.monotonic()
        conditions = [] if assumptions is None else [self.solver_var(x) == 1 for x in assumptions]
        frozen = self._model._freeze().assuming(conditions)
        settings = make_options(
            load_preset(options.pop("config", None)) | {"timeout": time_limit} | options
        )
        count, least, is_complete = 0, None, False
        self._take(None, None)
        with suppress(OutOfTimeError):
            for answer in optima(frozen, frozen.indices_of(variables), settings):
                if least is not None and answer.cost > least:
                    break
                count, least = count + 1, answer.cost
                self._take(frozen.model(answer.assignment), frozen.units.objective(least))
                self.print_display(display)
                if count == solution_limit:
                    break
            is_complete = count != solution_limit or not count
        if is_complete:
            status = Status.OPTIMUM if count else Status.UNSATISFIABLE
        else:
            status = Status.SATISFIABLE if count else Status.UNKNOWN
        self._set_status(status, time.monotonic() - began)
        return count

    def _prepare(self, time_limit: float | None) -> list[Any]:
        """Return the user's variables, also those that are in no constraint."""
        if time_limit is not None and time_limit <= 0:
            raise ValueError("time_limit must be positive")
        return list(map(self.solver_var, sorted(self.user_vars, key=lambda x: x.name)))

    def _set_status(self, status: Status, seconds: float) -> None:
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.runtime = self.cpm_status.solve_time = seconds
        self.cpm_status.exitstatus = _STATUSES[status]

    def _take(self, values: list[int] | None, objective: Any) -> None:
        self.objective_value_ = objective if self.has_objective() else None
        self._set_values(values)
        if self._float_objective is not None:
            # As with CPMpy's other solvers, a fraction is read from `FloatSum.value()`.
            value = self._float_objective.value()
            self.objective_value_ = int(value) if value is not None and value % 1 == 0 else None

    def _set_values(self, values: list[int] | None) -> None:
        for variable in self.user_vars:
            value = None if values is None else values[self.solver_var(variable)._index]
            variable._value = bool(value) if value is not None and variable.is_bool() else value

    def get_core(self) -> list[Any]:
        if self._core is None:
            raise NotSupportedError(
                "get_core needs a solve with assumptions that found no solution"
            )
        return self._core


def _as_integers(factors: Any, variables: Any) -> list[int]:
    """Return integers in the ratio of these floats: exactly, if their digits allow it."""
    exact = [Fraction(repr(float(factor))) for factor in factors]
    reach = sum(
        abs(f) * max(-int(x.lb), int(x.ub), 1) for f, x in zip(exact, variables, strict=True)
    )
    scale = Fraction(math.lcm(*(factor.denominator for factor in exact)))
    if scale * reach > _LARGEST_OBJECTIVE:
        scale = _LARGEST_OBJECTIVE / Fraction(reach)
    return [round(factor * scale) for factor in exact]


def register() -> None:
    """CPMpy lists its solvers in a method, and has no other way to learn of one."""
    others = SolverLookup.base_solvers
    if NAME not in dict(others()):
        SolverLookup.base_solvers = classmethod(lambda _: [*others(), (NAME, CPM_maxcls)])
