"""Dataflows against the checker, and `moves` against enumeration."""

import itertools

import numpy as np
import pytest
from support.global_constraints import CASES, is_tour, model_of
from support.models import random_model

import maxcls
from maxcls import csp
from maxcls.engines.finite.moves._search import _random_start
from maxcls.engines.finite.moves._state import new_walk, restart
from maxcls.engines.finite.moves._walk import anneal
from maxcls.native._steps import finished
from maxcls.problem._errors import UnsupportedError
from maxcls.translate.dataflow import _tables
from maxcls.translate.dataflow._reformulation import to_dataflow

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

AUTOMATA = "regular", "nondeterministic", "mdd"


def form_of(model):
    return finished(to_dataflow(model._freeze(), 10**6))


def solutions(encoded):
    """Return the cost of each, by going through the free variables."""
    choices, found = encoded.form.choices, {}
    spans = encoded.form.nodes.records[["low", "high"]][: len(encoded.free)].tolist()
    listed = np.split(choices.values, choices.starts[1:-1])
    domains = [x if len(x) else range(a, b + 1) for x, (a, b) in zip(listed, spans, strict=True)]
    for point in map(np.array, itertools.product(*domains)):
        if (cost := encoded.form.cost(point)) is not None:
            assert (encoded.project(encoded.lift(point)) == point).all()
            found[tuple(encoded.lift(point).tolist())] = cost
    return found


def walks(encoded, stages):
    """Yield after each short stretch of a warm walk, whose state must be as if worked out anew."""
    dataflow, rng = encoded.form, np.random.default_rng(0)
    walk = new_walk(dataflow, rng)
    walk.weights[dataflow.hard] = 1
    restart(walk, dataflow, _random_start(dataflow, rng))
    for stage in range(1, stages + 1):
        anneal(walk, 0.3, 0.05, 300 * stage)
        point = walk.state[: dataflow.num_variables]
        assert (walk.state == dataflow.state_of(point)).all()
        broken = walk.broken[: walk.counters[0]["broken"]]
        assert sorted(broken) == [node for node in dataflow.hard if walk.state[node]]
        yield point.tolist()


@pytest.mark.parametrize("name", [name for name in CASES if name not in AUTOMATA])
@pytest.mark.parametrize("wanted", [True, False])
def test_a_dataflow_has_the_solutions_of_its_model(name, wanted, monkeypatch):
    if not wanted:
        monkeypatch.setattr(_tables, "_MOST_CELLS", 2)
    domains, build, holds = CASES[name]
    model = model_of(domains, build if wanted else lambda *x: ~build(*x))
    model.minimize(csp.total(model._variables.values()))
    expected = [x for x in itertools.product(*domains) if bool(holds(*x)) == wanted]
    try:
        encoded = form_of(model)
    except UnsupportedError:
        assert len(expected) <= 1
        return
    assert solutions(encoded) == {x: model._freeze().judge(np.array(x))[0] for x in expected}
    list(walks(encoded, 30))


def test_random_models_keep_their_optimum():
    seen = 0
    for seed in range(150):
        model, outcomes, best = random_model(seed)
        try:
            found = solutions(form_of(model))
        except UnsupportedError:
            continue
        costs = {x: model._freeze().units.shown(cost) for x, cost in found.items()}
        assert costs.items() <= outcomes.items()
        assert best(costs.values(), default=None) == best(outcomes.values(), default=None)
        seen += bool(costs)
    assert seen > 50


def test_equations_and_tables_leave_only_the_decisions_free():
    model = csp.Model()
    x, y = model.int_array(2, 0, 3)
    distance, doubled, twin = model.int_var([0, 1, 3]), model.int_var(0, 4), model.int_var(0, 9)
    model.add((twin == doubled) & (doubled == 2 * distance))
    model.add(csp.table([x, y, distance], [(a, b, abs(a - b)) for a in range(4) for b in range(3)]))
    encoded = form_of(model)
    assert encoded.free.tolist() == [0, 1]
    pairs = [(a, b, abs(a - b)) for a in range(4) for b in range(3) if abs(a - b) < 2]
    assert set(solutions(encoded)) == {(a, b, d, 2 * d, 2 * d) for a, b, d in pairs}


@pytest.mark.parametrize("optional", [False, True])
def test_moves_reach_every_tour_and_nothing_else(optional):
    model = csp.Model()
    model.add(csp.circuit(model.int_array(5, 0, 4), optional=optional))
    tours = {x for x in itertools.permutations(range(5)) if is_tour(x, 2 if optional else 5)}
    assert set(map(tuple, walks(form_of(model), 3000))) == tours


def test_cities_on_a_circle_are_visited_in_order():
    size = 90
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, size)
    rows = np.rint(10**6 * abs(np.sin((angles[:, None] - angles) / 2))).astype(int)
    order = np.argsort(angles)
    around = int(rows[order, np.roll(order, 1)].sum())
    model = csp.Model()
    successors = model.int_array(size, 0, size - 1)
    model.add(csp.circuit(successors))
    model.minimize(csp.total(map(csp.element, rows, successors)))
    result = maxcls.solve(model, max_rounds=300, target_cost=around, timeout=250, threads=1)
    assert (result.cost, result.history[-1].engine) == (around, "moves")


def test_a_resource_takes_room_for_its_tasks_and_not_for_their_pairs():
    model = csp.Model()
    starts, capacity = model.int_array(400, 0, 1000), model.int_var(0, 400)
    model.add(csp.cumulative(starts, 5, 1, capacity))
    dataflow = form_of(model).form
    assert len(dataflow.nodes.operands) < 4 * len(starts)
    # A task starts at every second time, so three run at once.
    assert [dataflow.cost(np.r_[0:800:2, most]) for most in (2, 3)] == [None, 0]


def test_a_schedule_that_is_no_project_is_searched_by_moves():
    model = csp.Model()
    starts, crew = model.int_array(30, 0, 200), model.int_var(1, 30)
    model.add(csp.cumulative(starts, [3 + task % 7 for task in range(30)], 2, crew))
    model.minimize(crew + csp.total(starts))
    engines = [engine.name for engine in maxcls.solve(model, max_rounds=40, threads=1).engines]
    assert "moves" in engines and "schedule" not in engines


@pytest.mark.parametrize("slowness", [1, 10**9])
def test_a_slow_lowering_gives_way_and_still_proves(slowness, monkeypatch):
    monkeypatch.setattr("maxcls.search._preparing_policy._PATIENCE_SECONDS", -1)
    monkeypatch.setattr("maxcls.translate.finite._routes._LITERALS_PER_OPERAND", slowness)
    model = csp.Model()
    starts, crew = model.int_array(5, 0, 6), model.int_var(0, 9)
    model.add(csp.cumulative(starts, 3, 2, crew))
    model.minimize(crew)
    result = maxcls.solve(model, timeout=250, threads=1)
    # Three tasks fit one after another, so five need two lanes.
    assert (result.cost, result.status) == (4, maxcls.Status.OPTIMUM)
    assert ("lowering" in [engine.name for engine in result.engines]) == (slowness == 1)
