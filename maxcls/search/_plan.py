"""From the user's problem to the engines' own, and to their seats."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..csp._lineup import lineup as finite_lineup
from ..csp._lower import lower
from ..engines._engine import Context, Entry
from ..presolve._presolve import presolve
from ..presolve._rewrite import is_refuted
from ..problem._arrays import Array
from ..problem._errors import UnsupportedError
from ..problem._formula import Formula, Kind, Row, concatenate, from_rows
from ..problem._instance import Instance
from ._incumbent import Incumbent
from ._lineup import backend_for, lineup
from ._machine import memory_for_engines
from ._options import Options
from ._portfolio import Seat


@dataclass(frozen=True)
class Task:
    """What a run is asked to solve."""

    instance: Any
    initial: Array | None = None
    prefixes: Sequence[Sequence[int]] = ()


def plan(task: Task, options: Options, incumbent: Incumbent) -> list[Seat]:
    """Presolve, offer the answers that cost nothing to find, and seat the engines."""
    instance, initial = task.instance, task.initial
    incumbent.original, incumbent.restricted = instance, bool(task.prefixes)
    if initial is not None and not _extends_a_prefix(initial, task.prefixes):
        incumbent.events.put(
            UserWarning("the initial assignment extends no prefix, so it is not used")
        )
        initial = None
    if initial is not None and incumbent.offer_original(initial, "initial") is None:
        incumbent.events.put(
            UserWarning("the initial assignment is infeasible, so it is only a hint")
        )
    prepare = _plan_finite if instance.style == "csp" else _plan_boolean
    entries = prepare(instance, task.prefixes, options, incumbent)
    reduction = incumbent.reduction
    if initial is not None and entries:
        start = reduction.project(instance.completed(initial))
        incumbent.offer(start, "initial")
        incumbent.suggest(start)
    if not entries or incumbent.stopped.is_set():
        return []
    memory = memory_for_engines(
        options,
        instance.nbytes
        + reduction.formula.nbytes * (reduction.formula is not instance.constraints),
    )
    seats = _admit(entries, options.num_threads, memory, incumbent)
    randoms = np.random.default_rng(options.seed).spawn(len(seats))
    return [
        Seat(
            entry,
            Context(
                entry.name,
                reduction.formula,
                options,
                incumbent,
                random,
                entry.memory,
                task.prefixes,
            ),
        )
        for entry, random in zip(seats, randoms, strict=True)
    ]


def _plan_boolean(
    instance: Instance, prefixes: Sequence[Sequence[int]], options: Options, incumbent: Incumbent
) -> list[Entry]:
    if not prefixes and not instance.constraints.num_hard:
        incumbent.offer_original(np.zeros(instance.num_variables, bool), "start")
    formula = _with_prefixes(instance.formula(), prefixes)
    keep_models = bool(prefixes) or options.solutions > 1
    incumbent.reduction = presolve(formula, simplify=options.presolve, keep_models=keep_models)
    formula = incumbent.reduction.formula
    if is_refuted(formula):
        incumbent.refute()
        return []
    incumbent.raise_lower_bound(formula.offset)
    if not formula.num_hard:
        incumbent.offer(np.zeros(formula.num_variables, bool), "start")
    return lineup(formula, options if len(formula) else replace(options, engine="sat"))


def _plan_finite(
    model: Any, prefixes: Sequence[Sequence[int]], options: Options, incumbent: Incumbent
) -> list[Entry]:
    if prefixes:
        raise UnsupportedError("prefixes are for Boolean problems; add the values as constraints")
    incumbent.reduction = lower(model)
    incumbent.raise_lower_bound(incumbent.reduction.formula.offset)
    return finite_lineup(incumbent.reduction.formula, options.engine, backend_for(options))


def _extends_a_prefix(assignment: Array, prefixes: Sequence[Sequence[int]]) -> bool:
    return not prefixes or any(
        all(assignment[abs(x) - 1] == (x > 0) for x in prefix) for prefix in prefixes
    )


def _with_prefixes(formula: Formula, prefixes: Sequence[Sequence[int]]) -> Formula:
    """Require one of the prefixes, through a new variable for each."""
    if not prefixes:
        return formula
    choices = [formula.num_variables + number for number in range(1, len(prefixes) + 1)]
    rows = [
        Row(Kind.CLAUSE, [-choice, x], None)
        for choice, prefix in zip(choices, prefixes, strict=True)
        for x in prefix
    ]
    return concatenate(
        [formula, from_rows([*rows, Row(Kind.CLAUSE, choices, None)])], offset=formula.offset
    )


def _admit(entries: list[Entry], threads: int, memory: int, incumbent: Incumbent) -> list[Entry]:
    """Keep the entries that fit, add copies for further threads, and hand out the spare memory."""
    leader = max(
        (entry for entry in entries if entry.copies), key=lambda entry: entry.share, default=None
    )
    admitted: list[Entry] = []
    for number, entry in enumerate([*entries, *([leader] * (threads - 1) if leader else [])]):
        if entry.memory <= memory:
            memory -= entry.memory
            admitted.append(entry)
        elif number < len(entries):
            needed = -(-entry.memory >> 20)
            incumbent.events.put(
                RuntimeWarning(
                    f"the {entry.name} engine needs about {needed} MB more than is left; "
                    "see the memory option"
                )
            )
    return [entry._replace(memory=entry.memory + memory // len(admitted)) for entry in admitted]
