"""`maxcls check`."""

from typing import Annotated

import typer

from ._common import AllSoft, Colors, Dialect, File, Format, Maximize
from ._instance_file import InstanceFile

_LISTED = 20


def check(
    file: File,
    solution: Annotated[
        str,
        typer.Argument(
            metavar="SOLUTION", help="Any solver's output with a model; - for standard input."
        ),
    ],
    format: Format = None,
    dialect: Dialect = None,
    colors: Colors = None,
    all_soft: AllSoft = False,
    maximize: Maximize = None,
    list_all: Annotated[
        bool,
        typer.Option(
            "--all", help=f"List every violated constraint, not only {_LISTED} of each kind."
        ),
    ] = False,
) -> None:
    """Work out the exact cost of a model, and list the constraints that it violates.

    Exits with 1 if the model is infeasible, or if its last o line claims another cost.

    Example:

      other-solver file.wcnf | maxcls check file.wcnf -
    """
    from ..formats._solutions import is_printed_as, read_model
    from ..problem._numbers import number_text

    instance = InstanceFile(file, format, dialect, all_soft, colors, maximize).load()
    assignment, claim = read_model(solution, instance)
    cost, violated = instance.judge(assignment)
    constraints, units = instance.constraints, instance.units
    hard = constraints.hard[violated]
    for kind, rows in (("hard", violated[hard]), ("soft", violated[~hard])):
        for row in rows[: None if list_all else _LISTED].tolist():
            place = (
                f"{file}:{constraints.lines[row]}"
                if len(constraints.lines)
                else f"{file}: term {row + 1}"
            )
            weight = (
                ""
                if kind == "hard"
                else f" of weight {number_text(units.number(int(constraints.weights[row])))}"
            )
            print(f"{place}: violated {kind} constraint{weight}")
        if len(rows) > _LISTED and not list_all:
            print(f"and {len(rows) - _LISTED} more {kind} constraints; --all lists them")
    if cost is None:
        print(f"infeasible: {hard.sum()} hard constraints are violated")
        raise typer.Exit(1)
    if instance.cost_limit is not None and cost >= instance.cost_limit:
        print(f"infeasible: the cost {cost} is not below the limit of {instance.cost_limit}")
        raise typer.Exit(1)
    print(f"feasible, cost {number_text(units.shown(cost))}")
    if not units.cost_is_objective:
        print(
            f"{'cut' if instance.style == 'graph' else 'objective'} "
            f"{number_text(units.objective(cost))}"
        )
    if claim is not None and not is_printed_as(claim, units.shown(cost)):
        print(f"wrong claim: the solver gave the cost as {claim!r}")
        raise typer.Exit(1)
