"""PySAT's formula classes as problems."""

from typing import Any

from ._problem import Problem


def is_pysat(formula: Any) -> bool:
    return any(base.__module__ == "pysat.formula" for base in type(formula).__mro__)


def from_pysat(formula: Any) -> Problem:
    """Accept CNF, CNFPlus, WCNF and WCNFPlus: hard clauses, soft clauses, then bounds."""
    problem = Problem(formula.nv)
    weighted = hasattr(formula, "wght")
    for clause in formula.hard if weighted else formula.clauses:
        problem.add_clause(clause)
    for clause, weight in zip(formula.soft, formula.wght, strict=True) if weighted else ():
        problem.add_clause(clause, weight)
    for literals, bound, *rest in getattr(formula, "atms" if weighted else "atmosts", ()):
        coefficients = rest[0] if rest else [1] * len(literals)
        problem.add_linear(zip(coefficients, literals, strict=True), "<=", bound)
    return problem
