"""`read`: a problem from a file in any format."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ..problem._instance import Instance
from ..problem._problem import Problem
from ._detect import detect
from ._registry import READABLE, loaded
from ._source import Location, Source

if TYPE_CHECKING:
    from ..csp._model import Model


def read(
    file: Location,
    format: str | None = None,
    *,
    dialect: str | None = None,
    colors: int | None = None,
    maximize: bool | None = None,
) -> "Problem | Model":
    """Read a `Problem` from a path, an open stream, or `-` for standard input. Raises `InputError`.

    XCSP3 files and colouring graphs, which need `colors`, give a `csp.Model`. `format` overrides
    what the content suggests. `dialect` is "fouriersat" or "afsat", for a hybrid file with a
    negative bound. `maximize` overrides the sense of a graph or a matrix.
    """
    if dialect not in (None, "fouriersat", "afsat"):
        raise ValueError(f"unknown dialect {dialect!r}; use fouriersat or afsat")
    source = Source(file)
    name = format or detect(source)
    if name not in READABLE:
        raise ValueError(f"unknown format {name!r}; use one of {', '.join(READABLE)}")
    known = READABLE[name]
    if maximize is not None and "maximize" not in known.takes:
        raise source.error(None, f"only a graph or a matrix takes a sense, and this is {name}")
    sense = known.maximised if maximize is None else maximize
    given = {"dialect": dialect, "colors": colors, "maximize": sense}
    problem = loaded(known.reader)(source, **known.fixed, **{x: given[x] for x in known.takes})
    if isinstance(problem, Instance):
        if "maximize" in known.takes:
            goal = "maximised" if problem.units.objective_sign < 0 else "minimised"
            problem = replace(problem, reading=f"{name}, {goal}")
        problem = Problem._of(problem)
    if problem._is_empty:
        source.warn(1, "the file has no constraints; did its export fail?")
    return problem
