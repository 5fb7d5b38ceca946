"""`maxcls info`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from ._common import AllSoft, Colors, Dialect, File, Format, Maximize
from ._instance_file import InstanceFile

if TYPE_CHECKING:
    from ..csp._frozen import FrozenModel
    from ..problem._instance import Instance

# Array entries: as much as a run of a few minutes allows.
_RECOVERY_ALLOWANCE = 100_000_000

Facts = Iterator[tuple[str, object]]


def info(
    file: File,
    format: Format = None,
    dialect: Dialect = None,
    colors: Colors = None,
    all_soft: AllSoft = False,
    maximize: Maximize = None,
    presolve: Annotated[
        bool, typer.Option("--presolve", help="Also show what presolve leaves.")
    ] = False,
    diagrams: Annotated[
        bool,
        typer.Option(
            "--diagrams", help="Also count decision diagram nodes, with and without sharing."
        ),
    ] = False,
) -> None:
    """Describe an instance: its size and constraints, and the engines that `auto` would run.

    Example:

      maxcls info file.wcnf --presolve
    """
    from ..problem._instance import Instance

    instance = InstanceFile(file, format, dialect, all_soft, colors, maximize).load()
    if isinstance(instance, Instance):
        facts = [
            *_size(instance),
            *(_presolved(instance) if presolve else ()),
            *(_sharing(instance) if diagrams else ()),
        ]
    else:
        facts = list(_finite(instance))
    from ..search._selection import applicable

    facts.append(("engines", ", ".join(applicable(instance))))
    for name, value in facts:
        print(f"{name:<22}{value}")


def _size(instance: "Instance") -> Facts:
    from ..forms._threshold import hard_weight_for, threshold_of
    from ..problem._numbers import number_text

    formula = instance.constraints
    if instance.reading:
        yield "read as", instance.reading
    yield "variables", instance.num_variables
    if instance.matrix:
        yield "dense matrix entries", (instance.matrix.triangle != 0).sum()
    yield "constraints", len(formula)
    yield "hard", formula.num_hard
    yield "soft", len(formula) - formula.num_hard
    yield "literals", len(formula.literals)
    for kind in sorted(formula.kinds_present):
        lengths = formula.lengths[formula.kinds == kind]
        yield (
            kind.name.lower().replace("_", "-"),
            f"{len(lengths)}, of length {lengths.min()} to {lengths.max()}",
        )
    for name, value in (
        ("soft weight W", formula.soft_weight),
        ("hard weight", hard_weight_for(formula.soft_weight)),
        ("threshold", threshold_of(formula)),
    ):
        yield name, number_text(instance.units.number(value))


def _presolved(instance: "Instance") -> Facts:
    from ..native._steps import finished
    from ..options._options import Options
    from ..presolve._presolve import presolve
    from ..presolve.recover._recover import recover
    from ..search._selection import select

    reduction = presolve(instance.formula())
    yield "presolve passes", ", ".join(dict.fromkeys(reduction.passes)) or "none applies"
    yield "variables left", reduction.formula.num_variables
    for kind in sorted(reduction.formula.kinds_present):
        yield f"{kind.name.lower().replace('_', '-')} left", (reduction.formula.kinds == kind).sum()
    recovery = finished(recover(reduction.formula, _RECOVERY_ALLOWANCE))
    yield "recovered", recovery.summary() if recovery else "nothing"
    if recovery:
        entries = select(presolve(recovery.formula()).formula, Options())
        yield "engines on the sums", ", ".join(sorted(entry.spec.name for entry in entries))


def _sharing(instance: "Instance") -> Facts:
    from ..presolve._presolve import presolve
    from ..relax._relaxation import count_nodes

    separate, shared, left_out = count_nodes(presolve(instance.formula(), simplify=False).formula)
    yield "nodes, separate", separate
    yield "nodes, shared", shared
    yield "reduction ratio", f"{separate / max(shared, 1):.2f}"
    yield "too large to count", left_out


def _finite(model: "FrozenModel") -> Facts:
    hard = model.constraints.hard
    yield "variables", model.num_variables
    yield "largest domain", max((len(variable._domain) for variable in model.variables), default=0)
    yield "constraints", len(hard)
    yield "hard", hard.sum()
    yield "soft", (~hard).sum()
    yield (
        "objective",
        "none" if model.objective is None else "minimised" if model.factor > 0 else "maximised",
    )
