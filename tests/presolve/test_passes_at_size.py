"""Each pass on problems of 55 to 200 variables, with RC2 before it and a proof after it."""

import random

import pytest
from support import medium_problems as medium

import maxcls
from maxcls import Status
from maxcls.search import _track


@pytest.fixture
def passes(monkeypatch):
    """The passes of every reduction that a run adopts. No brief first try comes before them."""
    seen, adopt = set(), _track.Track._adopt

    def spy(track, reduction):
        seen.update(reduction.passes)
        adopt(track, reduction)

    monkeypatch.setattr(_track.Track, "_adopt", spy)
    monkeypatch.setattr("maxcls.search._policy._MOST_ATTEMPTED", 0)
    return seen


def penalties(seed):
    rng, formula = random.Random(seed), medium.WCNF()
    formula.extend([[-v for v in medium.near(rng, 80, 2)] for _ in range(120)], [25] * 120)
    formula.extend([[v] for v in range(1, 81)], rng.choices(range(5, 20), k=80))
    return formula


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (medium.redundant, {"units", "equivalent_literals", "unused_variables", "duplicates"}),
        (medium.parities, {"xors"}),
        (medium.colouring, {"at_most_ones"}),
        (penalties, {"dominant_pairs"}),
    ],
)
def test_the_optimum_is_that_of_rc2(make, expected, passes):
    for seed in range(2):
        result = maxcls.solve(make(seed), threads=1, timeout=None)
        assert (result.status, result.cost) == (Status.OPTIMUM, medium.optimum(make(seed)))
    assert expected <= passes


def test_a_sum_beyond_64_bits_keeps_the_optimum(passes):
    formula, problem = medium.clauses(0), maxcls.Problem()
    problem.add_clauses(formula.hard)
    problem.add_clauses(formula.soft, formula.wght)
    problem.add_linear([(2**70 + 1, 1), (2**70 + 2, 2), (2**70 + 4, 3)], ">=", 2**71 + 5)
    formula.extend([[3], [1, 2]])
    assert maxcls.solve(problem, timeout=None).cost == medium.optimum(formula)
    assert "wide_coefficients" in passes
