import io
import math
from itertools import product

import dimod
import numpy as np
import pandas
import pytest
from conftest import run

import maxcls
from maxcls.generators._palubeckis import square_of
from maxcls.presolve._presolve import presolve


def lowest(square):
    points = np.array(list(product((0, 1), repeat=len(square))))
    return ((points @ square) * points).sum(axis=1).min()


@pytest.fixture
def always_dense(monkeypatch):
    monkeypatch.setattr("maxcls.forms._matrix._LEAST_ENTRIES", 4)
    monkeypatch.setattr("maxcls.forms._matrix._BLOCK_CELLS", 30)


@pytest.mark.parametrize("engine", ["tabu", "chain"])
@pytest.mark.parametrize("scale", [1, 10**6, 10**13])
def test_one_flip_engines_count_the_smallest_weight_beside_the_largest(alone, engine, scale):
    alone(engine)
    for seed in range(4):
        random = np.random.default_rng(seed)
        square = random.integers(-9, 10, (12, 12)) * np.where(
            random.random((12, 12)) < 0.1, scale, 1
        )
        problem = maxcls.Problem.from_qubo(square)
        result = maxcls.solve(problem, max_rounds=60, target_cost=int(lowest(square)), threads=1)
        assert result.objective == lowest(square)


@pytest.mark.parametrize("kind", [np.int8, np.int64, np.float32, np.float64])
@pytest.mark.parametrize("maximize", [False, True])
def test_a_dense_matrix_has_the_optimum_of_its_array(always_dense, kind, maximize):
    digits = np.random.default_rng(1).integers(-120, 121, (11, 11))
    unit, sign = 100 if np.dtype(kind).kind == "f" else 1, -1 if maximize else 1
    problem = maxcls.Problem.from_qubo((digits / unit).astype(kind), 0.5, maximize=maximize)
    assert problem._freeze().matrix
    best = (sign * lowest(sign * digits) + unit / 2) / unit
    for engine in ("auto", "sat"):
        assert maxcls.solve(problem, engine=engine, max_rounds=20, threads=1).objective == best


def test_a_dense_matrix_of_arbitrary_floats_is_rounded_far_below_their_size(always_dense):
    square = np.random.default_rng(2).normal(size=(12, 12))
    result = maxcls.solve(maxcls.Problem.from_qubo(square), max_rounds=5, threads=1)
    assert result.objective == pytest.approx(lowest(square), rel=1e-13)


@pytest.mark.parametrize("source", ["array", "file", "file, maximised"])
def test_dense_spins_have_the_optimum_of_their_couplings(always_dense, source):
    random = np.random.default_rng(5)
    fields, square = random.integers(-9, 10, 9) / 4, random.integers(-9, 10, (9, 9))
    spins = np.array(list(product((-1, 1), repeat=9)))
    energies = spins @ fields + ((spins @ square) * spins).sum(axis=1)
    if source == "array":
        problem, best = maxcls.Problem.from_ising(fields, square, 3), energies.min() + 3
    else:
        lines = (
            f"{2 * i} {2 * j} {fields[i] if i == j else square[i, j]}" for i, j in np.ndindex(9, 9)
        )
        problem = maxcls.read(io.StringIO("\n".join(lines)), "ising", maximize="max" in source)
        best = (max if "max" in source else min)(energies) - square.trace()
    assert problem._freeze().matrix
    assert maxcls.solve(problem, max_rounds=20, threads=1).objective == best


@pytest.mark.parametrize("kind", ["computed", "short", "far apart"])
def test_many_floats_are_rounded_only_where_that_loses_nothing_but_noise(monkeypatch, kind):
    monkeypatch.setattr("maxcls.problem._floats._LEAST_ROUNDED", 50)
    square = np.random.default_rng(6).normal(size=(10, 10))
    square = square.round(2) if kind == "short" else square
    square[0, 1] = 1e14 if kind == "far apart" else 1
    problem = maxcls.Problem.from_qubo(square)
    frozen = problem._freeze()
    assert (frozen.constraints.weights.dtype == object) == (kind == "far apart")
    assert (frozen.units.places == 2) == (kind == "short")
    assert maxcls.solve(problem, timeout=100).objective == pytest.approx(lowest(square), rel=1e-13)


def test_a_dense_matrix_takes_further_constraints(always_dense):
    square = np.random.default_rng(3).integers(-9, 10, (8, 8))
    problem = maxcls.Problem.from_qubo(square)
    problem.add_clause([-1])
    soft = problem.add_clause([1], 0.25)
    result = maxcls.solve(problem, timeout=100)
    assert (result.objective, result.violated) == (lowest(square[1:, 1:]) + 0.25, [soft])


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("is_dense", [False, True])
def test_a_bqm_keeps_its_labels_and_values(request, vartype, is_dense):
    if is_dense:
        request.getfixturevalue("always_dense")
    bqm = dimod.generators.ran_r(9, 10, seed=4).change_vartype(vartype, False)
    bqm.relabel_variables(dict(enumerate("jihgfedcba")))
    bqm.add_linear("c", 2.5)
    assert bool(maxcls.Problem.from_qubo(bqm)._freeze().matrix) == is_dense
    result = maxcls.solve(bqm, max_rounds=10, threads=1)
    best = dimod.ExactSolver().sample(bqm).first.energy
    assert result.objective == bqm.energy(result.assignment) == best


def test_a_frame_keeps_its_labels_whatever_the_order_of_its_columns():
    frame = pandas.DataFrame({"pear": [5, -2], "fig": [-3, 5]}, index=["fig", "pear"])
    result = maxcls.solve(maxcls.Problem.from_qubo(frame), timeout=100)
    assert (result.objective, result.assignment) == (-3, {"fig": 1, "pear": 0})


def test_recovered_penalties_keep_the_optimum():
    recovered = 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        square = np.triu(random.choice([0, 0, 1, 2, 2, 3, 3, -1], (9, 9)), 1)
        square = (abs(square) if seed % 2 else square) - np.diag(random.integers(1, 4, 9))
        instance = maxcls.Problem.from_qubo(square)._freeze()
        reduction = presolve(instance.formula())
        recovered += "dominant_pairs" in reduction.passes
        points = map(np.array, product((False, True), repeat=reduction.formula.num_variables))
        costs = [reduction.formula.cost(point.astype(bool)) for point in points]
        assert instance.units.objective(min(c for c in costs if c is not None)) == lowest(square)
    assert recovered >= 20


@pytest.mark.parametrize("seed", range(6))
def test_packing_finds_the_heaviest_independent_set(alone, seed):
    alone("cover")
    random = np.random.default_rng(seed)
    square = 50 * np.triu(random.random((13, 13)) < 0.4, 1) - np.diag(random.integers(1, 20, 13))
    result = maxcls.solve(maxcls.Problem.from_qubo(square), max_rounds=2, threads=1, presolve=False)
    assert result.objective == lowest(square)


@pytest.mark.parametrize("density", [0, 30, 100])
def test_palubeckis_matrices_follow_the_definition(density):
    state, square = 31000, np.zeros((40, 40), int)

    def draw():
        nonlocal state
        state = 16807 * state % (2**31 - 1)
        return state / 2**31

    for row in range(40):
        square[row, row] = math.floor(201 * draw()) - 100
        for column in range(row + 1, 40):
            if 100 * draw() <= density:
                square[row, column] = square[column, row] = math.floor(201 * draw()) - 100
    assert (square_of(40, density, 31000) == square).all()


def test_a_generated_matrix_is_read_as_it_is_meant(tmp_path):
    run("generate", "palubeckis", "--variables", 10, "--seed", 7, "--out", tmp_path / "p.qubo")
    result = maxcls.solve(maxcls.read(tmp_path / "p.qubo"), timeout=100)
    assert result.objective == -lowest(-square_of(10, 50, 7).astype(int))


def test_a_campaign_reads_and_checks_in_its_format_and_sense(tmp_path):
    (tmp_path / "spins.txt").write_text("1 2 3\n2 3 -1\n1 1 2\n")
    settings = 'instances = "spins.txt"\nformat = "ising"\nmaximize = true\n[[solver]]\nname = "a"'
    (tmp_path / "run.toml").write_text(settings)
    assert run("bench", tmp_path / "run.toml", "--out", tmp_path / "logs").returncode == 0
    assert "c objective 6" in (tmp_path / "logs/a/spins.log").read_text()
    check = "score", tmp_path / "logs", "--instances", tmp_path, "--read-as", "ising"
    assert "FALSE" not in run(*check, "--maximize").stderr
    assert "FALSE" in run(*check).stderr
