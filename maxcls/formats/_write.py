"""`write`: a problem in any format that can hold it."""

import os
import re
import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..csp._frozen import FrozenModel
from ..encode._objective import with_cost_limit
from ..forms._formula import MAX_LITERALS, Formula
from ..native._steps import finished
from ..problem._foreign import freeze
from ..problem._instance import Instance
from ..problem._problem import Problem
from ..problem._protocols import FrozenProblem
from ._files import write_atomically
from ._registry import WRITABLE, Format, loaded
from ._source import plain_suffix

_NUMBERED = re.compile(r"[xv]?\d+(\[\d+\])*")
_BY_SUFFIX = {
    suffix: name for name, known in WRITABLE.items() for suffix in (f".{name}", *known.written_for)
}


def write(problem: Any, file: str | os.PathLike[str], format: str | None = None) -> None:
    """Write a problem, in the format and compression that the suffix names. `-` is standard output.

    It is anything that `solve` takes.
    CNF and WCNF get new variables, after the problem's own, for constraints that are not clauses.
    A finite-domain model is written as XCSP3, as LP if it is linear, and in an encoding otherwise.
    Names and priorities that the file lacks get a warning.
    """
    frozen = freeze(problem)
    if not isinstance(file, str | os.PathLike):
        raise TypeError(
            f"write takes a path, or - for standard output, not a {type(file).__name__}"
        )
    write_with_warning(frozen, file, format)


def write_with_warning(
    frozen: FrozenProblem, file: str | os.PathLike[str], format: str | None
) -> None:
    format = _format_for(file, format)
    write_instance(frozen, file, format)
    if losses := _losses(frozen, WRITABLE[format]):
        message = f"{file}: written as {format}, it lacks {' and '.join(losses)}"
        warnings.warn(message, UserWarning, stacklevel=3)


def _format_for(file: str | os.PathLike[str], format: str | None) -> str:
    format = format or _BY_SUFFIX.get(plain_suffix(os.fspath(file)))
    if format is None or format not in WRITABLE:
        raise ValueError(
            f"cannot tell what to write to {file}; give a format: {', '.join(WRITABLE)}"
        )
    return format


def _losses(frozen: FrozenProblem, format: Format) -> list[str]:
    losses = []
    if not format.names_variables and _has_named_variables(frozen):
        losses.append("the names of the variables")
    if frozen.names.constraints or frozen.names.blocks:
        losses.append("the names of the constraints")
    if len(frozen.units.levels) > 1:
        losses.append("the priorities, which are folded into one cost with the same best answers")
    return losses


def _has_named_variables(frozen: FrozenProblem) -> bool:
    """Names such as `x7` and `v3[0]` are only numbers."""
    if isinstance(frozen, FrozenModel):
        names = [variable.name for variable in frozen.variables]
    else:
        assert isinstance(frozen, Instance)
        names = [*frozen.names.variables, *(x for x in frozen.labels or () if isinstance(x, str))]
    return not all(map(_NUMBERED.fullmatch, names))


def write_instance(frozen: FrozenProblem, file: str | os.PathLike[str], format: str | None) -> None:
    format = _format_for(file, format)
    if isinstance(frozen, Instance) and WRITABLE[format].has_domains:
        raise ValueError("only finite-domain problems are written as XCSP3")
    if isinstance(frozen, FrozenModel) and not WRITABLE[format].has_domains and format != "lp":
        frozen = _encoded(frozen)
    if isinstance(frozen, Instance) and len(frozen.removed):
        frozen = frozen.without_removed()
    write_text(file, loaded(WRITABLE[format].writer)(frozen, format))


def _encoded(model: FrozenModel) -> Instance:
    """Return a Boolean problem with the same optimum. A positive constant becomes a cost."""
    from ..translate.finite._lowering import to_formula

    formula, units = finished(to_formula(model, MAX_LITERALS)).form, model.units
    constant = units.objective_offset + units.objective_sign * formula.offset
    cost = max(constant, 0) * (units.objective_sign > 0)
    units = replace(units, objective_offset=constant - cost)
    return Instance(replace(formula, offset=cost), units, "maxsat" if model.optimises else "sat")


def write_text(file: str | os.PathLike[str], pieces: Iterator[str]) -> None:
    if file == "-":
        sys.stdout.writelines(pieces)
    else:
        write_atomically(file, pieces)


def decision_problem(problem: Problem, cost: int) -> Problem:
    """Return hard constraints that can be met exactly when `problem` can at this cost or less."""
    return Problem._of(Instance(within_cost(problem._freeze().formula(), cost), style="sat"))


def within_cost(formula: Formula, cost: int) -> Formula:
    limited = with_cost_limit(formula, cost + 1)
    return replace(limited.take(limited.hard), offset=0)
