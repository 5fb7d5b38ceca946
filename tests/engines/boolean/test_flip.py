import numpy as np
import pytest
from support.random_problems import sample

from maxcls.engines.boolean._scores import new_state, rebuild, structure_of
from maxcls.engines.boolean.flip._long_sums import long_sums_of, sort_terms
from maxcls.engines.boolean.flip._walk import Tactics, walk
from maxcls.forms._formula import Kind
from maxcls.presolve._rewrite import normalise


@pytest.mark.parametrize("longest_scored", [3, 100])
@pytest.mark.parametrize("pressure_step", [0.0, 1.0])
def test_incremental_scores_equal_those_computed_afresh(pressure_step, longest_scored):
    tactics, long_sums = Tactics(5, 1.0, pressure_step, 0.3, 0.3, 9.0, 0.1, 0.3), 0
    for seed in range(30):
        formula = normalise(sample(seed, size=25, count=40, hard=0.1, longest=12).formula())
        formula = formula.take(formula.lengths > 0)
        structure = structure_of(formula, longest_scored)
        sums = long_sums_of(formula, structure)
        state = new_state(formula, structure, np.random.default_rng(seed))
        state.constraints["weight"], counters = 1, state.counters[0]
        counters["pressure"], counters["best_cost"] = 1, 2**62
        rebuild(structure, state)
        sort_terms(structure, state, sums)
        if walk(structure, state, sums, tactics, 10**9, 500):
            assert formula.cost(state.best[1:] > 0) == counters["best_cost"] + formula.offset
        violated = formula.violated(state.values[1:] > 0)
        assert counters["cost"] == formula.weights[violated].sum()
        assert counters["violated"][0] == formula.hard[violated].sum()
        scores = state.scores.copy()
        rebuild(structure, state)
        assert scores == pytest.approx(state.scores, abs=1e-6)
        for row in np.flatnonzero((formula.kinds > Kind.XOR) & (formula.lengths > longest_scored)):
            first, border, last = (
                formula.starts[row],
                sums.first_false[row],
                formula.starts[row + 1],
            )
            true = {abs(x) for x in formula.literals[first:last] if state.values[abs(x)] == (x > 0)}
            assert set(sums.terms["variable"][first:border]) == true
            long_sums += 1
    assert (long_sums > 30) == (longest_scored == 3)
