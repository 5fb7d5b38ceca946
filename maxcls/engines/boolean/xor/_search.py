"""The `xor` engine."""

import numpy as np

from ....forms._formula import Formula, Kind, concatenate, from_table
from ....native._arrays import row_sums
from ....native._slices import Slice, Slices
from ....presolve._rewrite import is_refuted
from ....structure._chains import joined_chains
from ....structure._elimination import eliminate
from ..._engine import Context
from ._decoding import begin, odds_of, wander
from ._tableau import tableau_of

_SLICE_WORK = 8_000_000
_NO_COST = 2**62
_TEMPERATURES = 0.07, 0.3


def search(context: Context[Formula]) -> Slices:
    joined = joined_chains(context.form)
    formula = joined.formula
    if is_refuted(formula):
        context.shared.refute()
        return
    xors, rest = formula.take(formula.kinds == Kind.XOR), formula.take(formula.kinds != Kind.XOR)
    # A soft XOR becomes a hard one with an error variable, whose negation is a soft unit.
    soft = np.flatnonzero(~xors.hard)
    errors = formula.num_variables + np.arange(len(soft))
    rest = concatenate(
        [rest, from_table(Kind.CLAUSE, -1 - errors[:, None], xors.weights[soft])],
        formula.num_variables,
    )
    system = yield from eliminate(
        np.concatenate([xors.owners(), soft]),
        np.concatenate([abs(xors.literals) - 1, errors]),
        (1 + row_sums(xors.literals < 0, xors.starts)) % 2,
        rest.num_variables,
    )
    if len(system.contradictions):
        context.shared.refute()
        return

    units, wanted = rest.take(rest.lengths == 1).literals, np.full(rest.num_variables, -1)
    wanted[abs(units) - 1] = units > 0
    tableau, odds = tableau_of(system, wanted), odds_of(rest, context.random)
    counters, offered = odds.counters[0], _NO_COST
    counters["best_cost"] = _NO_COST
    begin(odds, tableau)
    while True:
        if counters["best_cost"] < offered:
            context.offer(joined.extended(odds.best[: formula.num_variables] > 0))
            if context.options.solutions > 1:
                counters["best_cost"] += 1
            offered = counters["best_cost"]
        if not len(tableau.free):
            _conclude(context)
            return
        work, moves = int(counters["work"]), int(counters["moves"])
        wander(
            odds,
            tableau,
            context.random.uniform(*_TEMPERATURES),
            work + _SLICE_WORK,
            len(units) > 0,
        )
        yield Slice(
            (int(counters["work"]) - work) / _SLICE_WORK, steps=int(counters["moves"]) - moves
        )


def _conclude(context: Context[Formula]) -> None:
    """End the search of XORs with one solution: it is the optimum, or nothing is feasible."""
    if context.shared.best is None:
        context.shared.refute()
    else:
        context.shared.raise_lower_bound(context.shared.best.cost)
