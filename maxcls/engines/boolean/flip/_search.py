"""The `flip` engine: restarts of the walk, and polishing of the points that others suggest."""

import itertools

import numpy as np

from ....forms._formula import Formula
from ....native._arrays import Array
from ....native._luby import luby
from ....native._slices import Slice, Slices, preparation, slice_work
from ..._engine import Context
from ..._polishing import Polishing
from .._scores import Structure, new_state, rebuild, structure_of
from ._long_sums import LONGEST_SCORED, long_sums_of, sort_terms
from ._walk import Tactics, propagate_start, walk

_SLICE_WORK = 10_000_000
_NO_COST = 2**62
# Flips without a gain before a restart. With both hard and soft constraints, the weights take
# longer to find their balance.
_PATIENCE, _PATIENCE_PER_VARIABLE = (100_000, 400_000), 5
# Beyond this many literals, a restart is a slice of its own.
_QUICK_RESTART = 500_000
# Beyond this many literals, the second walker that polishes is not worth its memory.
_MOST_POLISHED = 10_000_000
# A walk that is not feasible after these slices gives way to one from the incumbent.
_SLICES_TO_FEASIBLE = 15


def search(context: Context[Formula]) -> Slices:
    formula, shared = context.form, context.shared
    structure = structure_of(formula, LONGEST_SCORED)
    yield preparation(len(formula.literals))
    walker, polisher = _Walker(context, structure), None
    yield preparation(len(formula.literals))
    polishing, polishes = Polishing(context), len(formula.literals) <= _MOST_POLISHED
    repertoire, adopted = _repertoire(formula), None
    is_partial = 0 < formula.num_hard < len(formula)
    least_patience = max(_PATIENCE[is_partial], _PATIENCE_PER_VARIABLE * formula.num_variables)
    for attempt in itertools.count():
        tactics = repertoire[attempt % len(repertoire)]
        best = shared.best
        from_best = (
            best is not None
            and attempt > 0
            and (best is not adopted or context.random.random() < 0.3)
        )
        adopted = best if from_best or attempt else None
        walker.restart(
            tactics, best.assignment if best and from_best and best.cost > formula.offset else None
        )
        if len(formula.literals) > _QUICK_RESTART:
            yield Slice(
                len(formula.literals) / walker.slice_work, rounds=0, is_preparation=not attempt
            )
        patience = luby(attempt // len(repertoire) + 1) * least_patience
        give_up = walker.flips + patience
        feasible_by = walker.work + _SLICES_TO_FEASIBLE * walker.slice_work
        while walker.flips < give_up and not walker.is_perfect:
            if shared.best and walker.work > feasible_by and not walker.was_feasible:
                adopted = None
                break
            flips, work = walker.flips, walker.work
            if walker.advance(tactics, walker.slice_work, give_up):
                give_up, adopted = walker.flips + patience, shared.best
            walked = (walker.work - work) / walker.slice_work
            yield Slice(
                walked,
                steps=walker.flips - flips,
                broken=int(walker.counters["fewest_broken"]),
            )
            if polishes and (suggestion := polishing.next_point(walked)) is not None:
                polisher = polisher or _Walker(context, structure)
                yield from polishing.counted(polisher.polish(tactics, suggestion))
        if walker.is_perfect:
            context.offer(walker.state.values[1:].astype(bool))
            yield Slice(0.01)


def _repertoire(formula: Formula) -> list[Tactics]:
    """Return the tactics that restarts take in turn. Their figures follow NuWLS and SPB-MaxSAT."""
    soft = formula.search_weights[~formula.hard]
    unit, weighted = (
        (1 / float(soft.mean()), soft.min() < soft.max()) if len(soft) else (1.0, False)
    )

    if not len(soft):
        repertoire = [
            Tactics(samples=50, pressure_step=1, soft_start=0, noise=0.02),
            Tactics(samples=15, pressure_step=1, soft_start=0, noise=0.3),
        ]
    elif not formula.num_hard:
        repertoire = [
            Tactics(samples=94, soft_step=0.15, soft_limit=10, smoothing=0.002, noise=0.05),
            Tactics(samples=94, soft_step=0.05, soft_limit=3, smoothing=0.002, noise=0.05),
        ]
        repertoire += [Tactics(samples=22, soft_limit=1, noise=0.48)] * int(weighted)
    elif weighted:
        repertoire = [
            Tactics(samples=97, hard_step=28, pressure_step=1, noise=0.1),
            Tactics(samples=97, hard_step=300, pressure_step=1, noise=0.35),
            Tactics(samples=25, hard_step=5, soft_step=1, soft_limit=50, noise=0.1),
        ]
    else:
        repertoire = [
            Tactics(samples=53, pressure_step=1, noise=0.09),
            Tactics(samples=50, soft_start=0, soft_step=1, soft_limit=1, noise=0.09),
            Tactics(samples=25, pressure_step=1, noise=0.02),
        ]
    return [_in_units(tactics, unit) for tactics in repertoire]


def _in_units(tactics: Tactics, unit: float) -> Tactics:
    """Scale the soft weights to a mean cost, in the types that the kernel is compiled for."""
    return Tactics(tactics.samples, *map(float, tactics[1:]))._replace(
        soft_start=unit * tactics.soft_start,
        soft_step=unit * tactics.soft_step,
        soft_limit=unit * tactics.soft_limit,
    )


class _Walker:
    def __init__(self, context: Context[Formula], structure: Structure) -> None:
        self.context, self.structure = context, structure
        self.state = new_state(context.form, structure, context.random)
        self.sums = long_sums_of(context.form, structure)
        self.counters = self.state.counters[0]
        self.exact = context.form.soft_weight == int(structure.costs.sum())
        self.slice_work = slice_work(_SLICE_WORK, len(context.form.literals))

    @property
    def flips(self) -> int:
        return int(self.counters["flips"])

    @property
    def work(self) -> int:
        return int(self.counters["work"])

    @property
    def was_feasible(self) -> bool:
        return bool(self.counters["best_cost"] < _NO_COST)

    @property
    def is_perfect(self) -> bool:
        return not self.counters["violated"].any()

    def restart(self, tactics: Tactics, assignment: Array | None, hard_weight: float = 1.0) -> None:
        """Start from `assignment`, or else from unit propagation on random choices."""
        formula, state, random = self.context.form, self.state, self.context.random
        if assignment is None:
            state.values[1:] = random.integers(2, size=formula.num_variables, dtype=np.uint8)
            propagate_start(self.structure, state, random.permutation(formula.num_variables) + 1)
        else:
            state.values[1:] = assignment
        weights = state.constraints["weight"]
        np.multiply(self.structure.costs, tactics.soft_start, out=weights, casting="unsafe")
        np.copyto(weights, hard_weight, where=formula.hard)
        # With no feasible point in sight, the objective must not get in the way of finding one.
        self.counters["pressure"] = assignment is not None or not tactics.pressure_step
        self.counters["best_cost"] = self.counters["fewest_broken"] = _NO_COST
        rebuild(self.structure, state)
        sort_terms(self.structure, state, self.sums)

    def advance(self, tactics: Tactics, work: int, flips: int) -> bool:
        """Walk on, offer what beats the incumbent, and return whether this walk has improved."""
        improved = walk(self.structure, self.state, self.sums, tactics, self.work + work, flips)
        best = self.context.shared.best
        cost = int(self.counters["best_cost"]) + self.context.form.offset
        leads = best is None or cost < best.cost
        if improved and (leads or not self.exact or self.context.options.solutions > 1):
            self.context.offer(self.state.best[1:].astype(bool))
        return improved

    def polish(self, tactics: Tactics, assignment: Array) -> Slices:
        flips, work = self.flips, self.work
        self.restart(tactics, assignment, hard_weight=10.0)
        self.advance(tactics, self.slice_work // 4, flips + 1_000 + 2 * len(assignment))
        yield Slice((self.work - work) / self.slice_work, steps=self.flips - flips)
