import itertools

import numpy as np
from pysat.solvers import Solver
from support.clauses import random_clauses, satisfies, signed, unpacked

from maxcls.forms._clauses import literals_of, packed
from maxcls.native._steps import finished
from maxcls.presolve.elimination._elimination import eliminated


def test_what_is_left_holds_exactly_where_the_clauses_can_be_made_to():
    size, gone = 8, 0
    for seed in range(80):
        random = np.random.default_rng(seed)
        clauses = random_clauses(random, size, random.integers(25), [1, 2, 2, 2, 3, 3, 3, 3, 4])
        frozen = random.random(size) < 0.4
        elimination = finished(eliminated(packed(clauses), frozen))
        kept, left = elimination.kept, unpacked(elimination.clauses)
        assert set(np.flatnonzero(frozen)) <= set(kept)
        every = np.array(list(itertools.product((False, True), repeat=size)))
        possible = {tuple(model[kept]) for model in every if satisfies(model, clauses)}
        for values in itertools.product((False, True), repeat=len(kept)):
            assert satisfies(values, left) == (values in possible)
            if values in possible:
                assert satisfies(elimination.extended(np.array(values, bool)), clauses)
        gone += size - len(kept)
    assert gone > 100


def test_on_larger_formulas_it_agrees_with_glucose_under_assumptions():
    verdicts, gone = set(), 0
    for seed in range(10):
        random, size = np.random.default_rng(seed), 200
        clauses = random_clauses(random, size, 420, [2, 3, 3])
        elimination = finished(eliminated(packed(clauses), random.random(size) < 0.2))
        kept, gone = elimination.kept, gone + size - len(elimination.kept)
        whole = Solver("glucose4", map(signed, clauses))
        rest = Solver("glucose4", [*map(signed, unpacked(elimination.clauses)), [len(kept) + 1]])
        for asked in map(np.array, random_clauses(random, len(kept), 20, [6])):
            verdict = rest.solve(signed(asked))
            assert verdict == whole.solve(signed(2 * kept[asked >> 1] + (asked & 1)))
            if verdict:
                model = elimination.extended(np.array(rest.get_model()) > 0)
                assert whole.solve(signed(literals_of(model)))
            verdicts.add(verdict)
    assert verdicts == {False, True}
    assert gone > 500
