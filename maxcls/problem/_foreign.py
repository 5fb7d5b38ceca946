"""Whatever a user passes as a problem: other libraries' objects, or a hint on what to pass."""

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from ._errors import InputWarning
from ._imports import is_bqm
from ._problem import Problem
from ._protocols import FrozenProblem


def freeze(problem: Any) -> FrozenProblem:
    if is_bqm(problem):
        problem = Problem.from_qubo(problem)
    elif _is_from("pysat.formula", problem) and hasattr(problem, "nv"):
        problem = _from_pysat(problem)
    if isinstance(problem, type) or not hasattr(problem, "_freeze"):
        raise TypeError(f"cannot take a {type(problem).__name__} as a problem; {_advice(problem)}")
    return problem._freeze()


def _is_from(module: str, value: Any) -> bool:
    return any(base.__module__.startswith(module) for base in type(value).__mro__)


def _advice(given: Any) -> str:
    if _is_from("pysat.formula", given):
        return "pass a CNF or a WCNF, such as CNF(from_clauses=list(formula))"
    if _is_from("networkx", given):
        return "for its largest cut, pass Problem.from_graph(graph)"
    if _is_from("cpmpy", given):
        return 'import maxcls.cpmpy, and call model.solve(solver="maxcls")'
    if _is_from("dimod", given):
        return "use maxcls.dimod.MaxclsSampler().sample_cqm(model)"
    if isinstance(given, Mapping) or hasattr(given, "shape"):
        return "pass Problem.from_qubo(matrix), or add clauses to a Problem with add_clauses"
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | os.PathLike):
        return "add clauses to a Problem with add_clauses, and pass that"
    return "pass a Problem, such as maxcls.read(path)"


def _from_pysat(formula: Any) -> Problem:
    """Accept CNF, CNFPlus, WCNF and WCNFPlus: hard clauses, soft clauses, then bounds."""
    problem = Problem(formula.nv)
    is_weighted = hasattr(formula, "wght")
    problem.add_clauses(formula.hard if is_weighted else formula.clauses)
    if is_weighted:
        problem.add_clauses(_without_selectors(formula), formula.wght)
    for literals, bound, *rest in getattr(formula, "atms" if is_weighted else "atmosts", ()):
        coefficients = rest[0] if rest else [1] * len(literals)
        problem.add_linear(zip(coefficients, literals, strict=True), "<=", bound)
    return problem


def _without_selectors(formula: Any) -> list[Any]:
    """Return the soft clauses as they were before RC2 or a like solver changed them in place.

    Those append a new variable above `nv` to each, which would satisfy the clause for free.
    """
    if not any(len(clause) > 1 and abs(clause[-1]) > formula.nv for clause in formula.soft):
        return formula.soft
    clauses = [*formula.hard, *formula.soft]
    places = Counter(v for c in clauses for v in set(map(abs, c)) if v > formula.nv)

    def original(clause: Any) -> Any:
        end = len(clause)
        while end > 1 and -clause[end - 1] > formula.nv and places[-clause[end - 1]] == 1:
            end -= 1
        return clause[:end]

    soft = list(map(original, formula.soft))
    verdict = "are left out" if soft != formula.soft else "are kept, since they are not RC2's"
    warnings.warn(
        f"soft clauses end in variables above the formula's nv = {formula.nv}, as after RC2 has "
        f"changed it in place; they {verdict}. Give other solvers formula.copy()",
        InputWarning,
        stacklevel=5,
    )
    return soft
