import random
import unittest

import dimod
import dimod.testing
import numpy as np
import pytest

import maxcls
from maxcls.dimod import MaxclsSampler


def test_a_hundred_reads_are_varied_and_good():
    bqm = dimod.generators.ran_r(5, 120, seed=1)
    samples = MaxclsSampler().sample(bqm, num_reads=100, time_limit=200, max_rounds=40, threads=1)
    dimod.testing.assert_sampleset_energies(samples, bqm)
    assert len(samples.aggregate()) == 100
    assert np.median(samples.record.energy) < 0.8 * samples.first.energy


def test_more_reads_than_assignments_repeat_real_ones():
    samples = MaxclsSampler().sample_ising({"a": 1}, {("a", "b"): -2}, num_reads=9, time_limit=100)
    assert (len(samples), len(samples.aggregate()), samples.first.energy) == (9, 4, -3)


def test_the_best_row_is_no_worse_than_the_initial_states():
    bqm = dimod.generators.ran_r(5, 14, seed=2)
    states = dimod.ExactSolver().sample(bqm).truncate(3)
    samples = MaxclsSampler().sample(bqm, None, initial_states=states, max_rounds=0, timeout=100)
    assert (len(samples), samples.first.energy) == (3, states.first.energy)
    with pytest.raises(ValueError, match="each variable"):
        MaxclsSampler().sample(bqm, initial_states={0: 1})


@pytest.mark.parametrize("seed", range(25))
def test_constrained_models_match_dimods_exact_solver(seed):
    draw = random.Random(seed)
    bits = [dimod.Binary("a"), dimod.Binary("b"), dimod.Spin("s")]
    every = [
        *bits,
        dimod.Integer("i", lower_bound=-2, upper_bound=3),
        dimod.Integer("j", upper_bound=2),
    ]

    def expression(variables):
        factors = [draw.choice([-3, -1, 0.5, 0.1, 1 / 3, 2]) for _ in range(4)]
        x, y, z = draw.sample(variables, 3)
        return (
            factors[0] * x + factors[1] * y + factors[2] * z * draw.choice(variables) + factors[3]
        )

    cqm = dimod.ConstrainedQuadraticModel()
    for variable in every:
        cqm.add_constraint(variable <= 5)
    cqm.set_objective(expression(every) + expression(every))
    cqm.add_constraint(expression(every), draw.choice(["<=", ">="]), draw.randint(-1, 1))
    cqm.add_constraint(expression(every), draw.choice(["<=", ">=", "=="]), 1, weight=1.5)
    cqm.add_constraint(expression(bits), "==", 0, weight=2, penalty="quadratic")
    exact = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible)
    samples = MaxclsSampler().sample_cqm(cqm, time_limit=100)
    assert samples.record.is_feasible.all()
    assert samples.record.energy == pytest.approx(sorted(exact.record.energy)[:1])


def test_an_infeasible_constrained_model_gives_no_row():
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_constraint(dimod.Binary("a") >= 2)
    samples = MaxclsSampler().sample_cqm(cqm, time_limit=100)
    assert (len(samples), samples.info["proved_infeasible"]) == (0, True)


@pytest.mark.parametrize("variable", [dimod.Real("flow"), dimod.Integer("flow")])
def test_real_and_unbounded_variables_are_refused_by_name(variable):
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(variable)
    with pytest.raises(ValueError, match="'flow' is"):
        MaxclsSampler().sample_cqm(cqm)


def test_the_sampler_matches_dimods_exact_solver():
    dimod.testing.assert_sampler_api(MaxclsSampler())
    for vartype in ("SPIN", "BINARY"):
        bqm = dimod.generators.gnp_random_bqm(9, 0.6, vartype, random_state=3)
        samples = MaxclsSampler().sample(bqm, num_reads=2, timeout=100)
        dimod.testing.assert_sampleset_energies(samples, bqm)
        assert len(samples.aggregate()) == 2
        assert samples.first.energy == pytest.approx(dimod.ExactSolver().sample(bqm).first.energy)


def test_the_sampler_makes_up_no_row(monkeypatch):
    bqm = dimod.generators.gnp_random_bqm(4, 1, "SPIN", random_state=3)
    assert len(MaxclsSampler().sample(bqm, num_reads=None, seed=None, timeout=100)) == 1
    impossible = maxcls.Problem()
    impossible.add_clause([])
    monkeypatch.setattr("maxcls.dimod._sampler.solve", lambda *_, **__: maxcls.solve(impossible))
    assert len(MaxclsSampler().sample(bqm, num_reads=2)) == 0


@dimod.testing.load_sampler_bqm_tests(MaxclsSampler)
class TestDimodConformance(unittest.TestCase):
    pass


def best_of(objective, *constraints):
    model = dimod.ConstrainedQuadraticModel()
    model.set_objective(objective)
    for constraint in constraints:
        model.add_constraint(constraint)
    samples = MaxclsSampler().sample_cqm(model, time_limit=200)
    assert samples.first.is_feasible
    return samples.first.energy


def test_constraints_bound_integers_that_have_default_bounds():
    a, b, c = dimod.Integers("abc")
    assert best_of(-a - b, a - b <= 2, b - c == 0, -3 * c >= -20) == -(8 + 6)
    assert best_of(-a - 2 * b, a * a + b * b <= 25) == -(3 + 2 * 4)
    with pytest.raises(ValueError, match="'a' is unbounded"):
        best_of(a + b, a - b <= 2)


def test_what_dimod_calls_feasible_is_found():
    a, b = dimod.Binaries("ab")
    assert best_of(-a - b, 0.5000001 * a + 0.5000001 * b <= 1) == -2
    assert best_of(-a - b, 0.50001 * a + 0.50001 * b <= 1) == -1
    assert best_of(-a - b, 4_000_000 * a + 4_000_001 * b == 8_000_000) == -2
    # An integer bound is kept exactly for as long as that leaves an answer.
    assert best_of(-a - b, 4_000_000 * a + 4_000_001 * b <= 8_000_000) == -1
