import itertools
import random
from decimal import Decimal

import numpy as np
import pytest
from conftest import run, tagged
from support.models import CONDITIONS, DOMAINS, random_model, small_model

import maxcls
from maxcls import Status, csp
from maxcls.csp import _lower
from maxcls.native._steps import finished
from maxcls.relax._network_families import families_of
from maxcls.relax.cpu._network import CpuSimplices
from maxcls.relax.jax._network import JaxSimplices

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

# Each works on variables and, as its own judge, on plain integers.


@pytest.mark.parametrize("small_table", [0, 50_000])
def test_optimum_and_status_match_enumeration(small_table, monkeypatch):
    monkeypatch.setattr(_lower, "_SMALL_TABLE", small_table)
    for seed in range(60):
        model, outcomes, best = random_model(seed)
        frozen, lowering = model._freeze(), finished(_lower.lower(model._freeze()))
        for values in itertools.product(*DOMAINS):
            cost = frozen.judge(np.array(values))[0]
            assert (None if cost is None else frozen.units.shown(cost)) == outcomes.get(values)
            assert lowering.form.cost(lowering.project(np.array(values))) == cost
        if small_table:
            result = maxcls.solve(model, threads=1)
            assert result.status == (Status.OPTIMUM if outcomes else Status.UNSATISFIABLE)
            assert (
                result.cost
                == best(outcomes.values(), default=None)
                == outcomes.get(tuple(result.model or ()))
            )


def test_min_conflicts_alone_reaches_the_optimum():
    for seed in range(40):
        model, outcomes, best = random_model(seed)
        if outcomes:
            target = best(outcomes.values())
            assert maxcls.solve(model, engine="flip", target_cost=target, threads=1).cost == target


def test_xcsp_files_are_read_back_with_the_same_meaning(tmp_path):
    for seed in range(60):
        model, outcomes, _ = random_model(seed)
        maxcls.write(model, tmp_path / "model.xml")
        frozen = maxcls.read(tmp_path / "model.xml")._freeze()
        for values in itertools.product(*DOMAINS):
            cost = frozen.judge(np.array(values))[0]
            assert (None if cost is None else frozen.units.shown(cost)) == outcomes.get(values)


@pytest.mark.parametrize("back_end", [CpuSimplices, JaxSimplices])
def test_relaxation_matches_enumeration(back_end):
    model, variables = small_model()
    a, b, c, d = variables
    for condition in CONDITIONS[:-1]:
        model.add(condition(*variables))
    model.add(csp.all_different([a, b, c]))
    model.add(csp.all_different([(a, b), (c, d)]))
    model.minimize(b)
    network = finished(_lower.lower(model._freeze())).form
    weights = np.arange(1, len(network.constraints) + 1, dtype=np.float32)
    relaxation = back_end(
        network,
        finished(families_of(network, 2000)),
        weights,
        network.slot_costs.astype(np.float32),
    )

    def loss(a, b, c, d):
        failures = [not condition(a, b, c, d) for condition in CONDITIONS[:-1]]
        return weights @ [*failures, (a == b) + (a == c) + (b == c), (a, b) == (c, d)] + b + 2

    losses = np.reshape(
        [loss(*values) for values in itertools.product(*DOMAINS)], list(map(len, DOMAINS))
    )
    chances = [
        np.random.default_rng(len(domain)).dirichlet(np.ones(len(domain))) for domain in DOMAINS
    ]
    value, gradient = relaxation.value_and_gradient(
        np.concatenate(chances, dtype=np.float32)[:, None].repeat(3, 1)
    )
    assert value[2] == pytest.approx(np.einsum("abcd,a,b,c,d", losses, *chances), rel=1e-5)
    for v, own in enumerate(np.split(np.asarray(gradient[:, 2]), network.first_slots[1:-1])):
        others = [word for u, chance in enumerate(chances) if u != v for word in (chance, [u])]
        exact = np.einsum(losses, range(4), *others, [v])
        assert own - own[0] == pytest.approx(exact - exact[0], abs=1e-3)

    raw = np.array([0.5, 0.4, 0.4, 9, 0, 1, 2, -1, -1, -5, 0.2, 0.4], np.float32)[:, None]
    nearest = [0.4, 0.3, 0.3, 1, 0, 0, 0, 0.5, 0.5, 0, 0.4, 0.6]
    assert np.asarray(relaxation.project(raw))[:, 0] == pytest.approx(nearest, abs=1e-6)


@pytest.mark.parametrize(
    "options", [{}, {"config": "fouriercsp"}, {"config": "fouriercsp", "backend": "jax"}], ids=str
)
def test_eight_queens(options):
    model = csp.Model()
    queens = model.int_array(8, 0, 7)
    for shift in (0, np.arange(8), -np.arange(8)):
        model.add(csp.all_different(queens + shift))
    rows = maxcls.solve(model, timeout=200, **options)[queens]
    assert all(
        rows[i] != rows[j] and abs(rows[i] - rows[j]) != j - i
        for i, j in itertools.combinations(range(8), 2)
    )


def test_parities_go_through_elimination():
    rng, model = random.Random(0), csp.Model()
    x, hidden = model.int_array(120, 0, 7), [rng.randrange(8) for _ in range(120)]
    for _ in range(120):
        members = rng.sample(range(120), 60)
        model.add(x[members].sum() % 2 == sum(hidden[v] for v in members) % 2, weight=1)
    model.add(x[1:] != x[:-1])
    result = maxcls.solve(model, timeout=200)
    assert (result.cost, result.history[-1].engine) == (0, "xor")


def test_mistakes_in_a_model_say_what_to_do():
    model, (a, b, c, _) = small_model()
    with pytest.raises(TypeError, match="in place of and"):
        model.add(a < b < c)
    with pytest.raises(TypeError, match="brackets"):
        model.add(a == 1 | b == 2)
    with pytest.raises(ValueError, match="another model"):
        csp.Model().add(a + 1 < b)
    with pytest.raises(ValueError, match="can be 0"):
        c % a
    with pytest.raises(ValueError, match="1,000,000 values"):
        model.int_var(range(0, 10**15, 2))
    with pytest.raises(ValueError, match="keep it from 0 to 2"):
        csp.element([4, 5, 6], b)


def test_colouring_from_the_command_line(tmp_path):
    path = tmp_path / "triangle.col"
    path.write_text("c each edge twice\np edge 3 6\ne 1 2\ne 2 1\ne 2 3\ne 3 2\ne 1 3\ne 3 1\n")
    assert tagged(run("solve", path, "--colors", 2).stdout, "s") == ["UNSATISFIABLE"]
    solved = run("solve", path, "--colors", 3)
    assert run("check", path, "-", "--colors", 3, input=solved.stdout).returncode == 0
    clash = "v <instantiation> <list> x[] </list> <values> 1x2 0 </values> </instantiation>"
    assert (
        "triangle.col:3: violated hard"
        in run("check", path, "-", "--colors", 3, input=clash).stdout
    )


def test_decimal_coefficients_are_exact():
    model = csp.Model()
    x = model.int_array(3, 0, 9)
    load = 0.1 * x[0] + x[1] * 0.2 + csp.total(x[2:], [Decimal("0.3")])
    model.add([load <= 0.6, x[0] >= 0.5, 1.5 - x[2] > 0.25 * x[1], *(x * 0.5 <= 1)])
    model.maximize((x * [1.25, 2, 3.5]).sum() - 0.5)
    points = [p for p in itertools.product(range(3), repeat=3) if p[0] + 2 * p[1] + 3 * p[2] <= 6]
    best = max(1.25 * a + 2 * b + 3.5 * c - 0.5 for a, b, c in points if a and 1.5 - c > b / 4)
    result = maxcls.solve(model, timeout=200)
    assert (result.cost, type(result.cost), result[load]) == (best, float, 0.6)
    with pytest.raises(TypeError, match="decimals go only into"):
        csp.maximum([load, 1])
    with pytest.raises(ValueError, match="round its coefficients"):
        x[0] * (0.1 + 0.2) + 10 * x[1]


@pytest.mark.parametrize(
    "text",
    [
        "5 * x + 2 * y <= 3",
        "-x - 3 * y + 4 != 0",
        "x - (x * y) * y",
        "2 * (x // 2) - abs(y - 1) % 3",
        "((x < y) | (x == 1)) & ~(y >= 2)",
        "(x > 0) + (y > 0) == 1",
        "maximum([x, y + 1]) - element([4, x, 6, 7], y)",
        "all_different([x, y]) ^ (-2 * x < -3)",
    ],
)
def test_an_expression_prints_as_python_with_the_same_values(text):
    model = csp.Model()
    names = vars(csp) | {name: model.int_var(0, 3, name) for name in "xy"}
    first = eval(text, names)
    second = eval(str(first), names)
    for x, y in itertools.product(range(4), repeat=2):
        result = maxcls.Result(
            status=maxcls.Status.SATISFIABLE, model=[], _labelled={"x": x, "y": y}
        )
        assert result[first] == result[second]
    assert str(first).replace("(", "").replace(")", "") == text.replace("(", "").replace(")", "")


def test_a_long_sum_prints_its_first_terms():
    x = csp.Model().int_array(100, 0, 1, "x")
    assert repr(csp.total(x, range(-2, 98)) >= 1).endswith("+ 4 * x[6] + 5 * x[7] + ... >= 1")
    assert repr(0.5 * x[0] + x[1]) == "(5 * x[0] + 10 * x[1]) / 10"
