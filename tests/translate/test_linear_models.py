"""Linear models: their rows, ranges and forms against enumeration, and their runs."""

import itertools
import math
import operator
import random
from collections import Counter

import numpy as np
import pytest

import maxcls
from maxcls import csp
from maxcls.csp._evaluate import evaluate
from maxcls.presolve._presolve import normalised
from maxcls.presolve._ranges import Inequalities, Ranges, implied, sufficient
from maxcls.problem._errors import UnsupportedError
from maxcls.translate.linear._bits import to_bits
from maxcls.translate.linear._program import tightened, to_program

RELATIONS = [operator.le, operator.ge, operator.lt, operator.gt, operator.eq]


def random_model(rng, is_binary, has_soft=True):
    model = csp.Model()
    bits = [model.bool_var() for _ in range(2)]
    lows = [rng.randint(-3, 2) for _ in range(3)]
    widths = [rng.choice([0, 1] if is_binary else [0, 1, 2, 5, 6]) for _ in lows]
    every = bits + [model.int_var(x, x + width) for x, width in zip(lows, widths, strict=True)]

    def some_sum(variables):
        terms = rng.choices([*variables, ~bits[0], 2], k=rng.randint(1, 4))
        return csp.total(terms, [rng.randint(-3, 4) for _ in terms])

    for _ in range(rng.randint(1, 4)):
        weight = rng.choice([None, None, rng.randint(1, 9) if has_soft else None])
        kind = rng.choice(["sum", "sum", "sum", "clause", "guarded"])
        if kind == "sum":
            model.add(rng.choice(RELATIONS)(some_sum(every), some_sum(every)), weight)
        elif kind == "clause":
            model.add(rng.choice([bits[0] | ~bits[1], ~bits[0], bits[1]]), weight)
        else:
            model.add(rng.choice(RELATIONS)(some_sum(bits), 1), only_if=rng.choice(bits))
    rng.choice([model.minimize, model.maximize])(some_sum(every) + some_sum(every))
    return model._freeze()


def by_expressions(model):
    """Return the cost of each assignment, or None, and the conditions that it violates."""
    conditions, judged = model.constraints, {}
    for values in itertools.product(*(x._domain for x in model.variables)):
        given = dict(enumerate(values))
        violated = [i for i, x in enumerate(conditions.expressions) if not evaluate(x, given)]
        cost = model.factor * evaluate(model.objective, given) - model.lowest
        cost += sum(conditions.weights[violated].tolist())
        judged[values] = None if conditions.hard[violated].any() else cost, violated
    return judged


def least(costs):
    return min((cost for cost in costs if cost is not None), default=None)


def test_the_rows_judge_as_the_expressions_do(monkeypatch):
    monkeypatch.setattr("maxcls.csp._frozen._FEW_CONDITIONS", 0)
    for seed in range(150):
        model = random_model(random.Random(seed), is_binary=seed % 4 == 0)
        assert model.linear is not None
        for values, expected in by_expressions(model).items():
            cost, violated = model.judge(np.array(values))
            assert (cost, violated.tolist()) == expected, seed


@pytest.mark.parametrize(
    "condition",
    [
        lambda x, y, b: x != y,
        lambda x, y, b: x * y <= 4,
        lambda x, y, b: (x <= 1) | (y <= 1),
        lambda x, y, b: b.implies(x <= y),
        lambda x, y, b: (x == 1) + y >= 2,
    ],
)
def test_what_is_not_linear_has_no_rows(condition):
    model = csp.Model()
    model.add(condition(model.int_var(0, 5), model.int_var(0, 5), model.bool_var()))
    assert model._freeze().linear is None


@pytest.mark.parametrize("keeps_models", [False, True])
def test_bits_have_the_costs_of_the_model(keeps_models):
    seen = Counter()
    for seed in range(150):
        model = random_model(random.Random(seed), is_binary=seed % 4 == 0)
        costs = {values: cost for values, (cost, _) in by_expressions(model).items()}
        rows = tightened(model, keeps_models)
        bits = to_bits(model, rows, 10**6)
        formula, reached = normalised(bits.form).formula, set()
        for point in itertools.product([False, True], repeat=bits.form.num_variables):
            values = tuple(bits.lift(np.array(point, bool)).tolist())
            assert formula.cost(np.array(point, bool)) == costs[values], seed
            reached.add(values)
        for values, cost in costs.items():
            if cost is not None:
                back = tuple(bits.lift(bits.project(np.array(values))).tolist())
                assert back == values if keeps_models else costs[back] <= cost, seed
                seen["clipped"] += back != values
        seen["narrowed"] += len(reached) < len(costs)
    assert seen["narrowed"] > 20 and (keeps_models or seen["clipped"] > 20)


def test_the_program_has_the_optimum_of_the_model():
    compared = 0
    for seed in range(150):
        model = random_model(random.Random(seed), is_binary=False, has_soft=False)
        optimum = least(cost for cost, _ in by_expressions(model).values())
        try:
            program = to_program(model, tightened(model, keeps_models=False)).form.program
        except UnsupportedError:
            assert optimum is None, seed
            continue
        points = map(np.array, itertools.product(*(range(x + 1) for x in program.uppers)))
        costs = [program.constant + program.costs @ x for x in points if program.admits(x)]
        assert least(costs) == optimum, seed
        compared += optimum is not None
    assert compared > 50


def test_a_model_of_binaries_has_the_formula_of_its_lp_file(tmp_path):
    rng, model = random.Random(0), csp.Model()
    opened, serves = model.bool_array(4), model.bool_array((6, 4))
    for row in serves:
        model.add(csp.total(row) == 1)
    for site, column in zip(opened, serves.T, strict=True):
        model.add(csp.total(column, [rng.randint(2, 9) for _ in column]) <= 20 * site)
    every = [*opened, *serves.ravel()]
    model.minimize(csp.total(every, [rng.randint(1, 50) for _ in every]))
    maxcls.write(model, tmp_path / "sites.lp")
    frozen = model._freeze()
    direct = normalised(to_bits(frozen, frozen.linear, 10**6).form).formula
    from_file = normalised(maxcls.read(tmp_path / "sites.lp")._freeze().formula()).formula
    assert direct.rows() == from_file.rows()


def inequalities(table, ceilings, squares=None):
    rows, columns = np.nonzero(abs(table) + (0 if squares is None else squares))
    starts = np.searchsorted(rows, np.arange(len(table) + 1))
    found = Inequalities(starts, columns, table[rows, columns] * 1.0, np.array(ceilings, float))
    return found if squares is None else found._replace(squares=squares[rows, columns] * 1.0)


def test_implied_ranges_lose_no_solution():
    narrowed, points = 0, np.array(list(itertools.product(range(-6, 7), repeat=3)))
    for seed in range(200):
        rng = np.random.default_rng(seed)
        table, squares = rng.integers(-3, 4, (3, 3)), rng.integers(2, size=(3, 3)) * (seed % 2)
        ceilings = rng.integers(-3, 12, 3)
        solutions = points[(points @ table.T + points**2 @ squares.T <= ceilings).all(axis=1)]
        given = Ranges(np.full(3, -6), np.full(3, 6))
        lows, highs = implied(inequalities(table, ceilings, squares), given)
        assert (lows <= highs).all() and ((lows <= solutions) & (solutions <= highs)).all(), seed
        narrowed += len(solutions) > 0 and (highs - lows < 12).any()
    assert narrowed > 50


def test_open_ends_close_along_a_chain_in_any_order():
    """Each variable is at most one more than the one before it, and the first at most 1."""
    size = 200
    table = (np.eye(size) - np.eye(size, k=-1))[np.random.default_rng(0).permutation(size)]
    given = Ranges(np.zeros(size), np.full(size, math.inf))
    assert implied(inequalities(table, np.ones(size)), given).highs.tolist() == [
        *range(1, size + 1)
    ]


def test_rounding_never_cuts_off_a_large_value():
    """As floats, 2^55 + 3 and 2^55 are the same."""
    rows = inequalities(np.array([[1, 1]]), [2**55 + 3])
    assert implied(rows, Ranges(np.array([2**55, 0]), np.array([2**55, 2**40]))).highs[1] >= 3
    rows = inequalities(np.array([[-1, -1]]), [-(2**55) - 3])
    given = Ranges(np.array([2.0**55, 0]), np.array([2.0**55, math.inf]))
    assert 3 <= sufficient(rows, given, np.ones(2)).highs[1] < math.inf


def lot_sizing(periods):
    """Return a model, and its optimum by Wagner and Whitin's recurrence."""
    rng, model, setup = random.Random(0), csp.Model(), 300
    demands = [rng.randint(20, 150) for _ in range(periods)]
    stock, costs = 0, []
    for demand in demands:
        made, left, is_on = model.int_var(0, 5000), model.int_var(0, 5000), model.bool_var()
        model.add(stock + made - demand == left)
        model.add(made <= 5000 * is_on)
        stock, costs = left, [*costs, left, setup * is_on]
    model.minimize(csp.total(costs))
    best = [0]
    for end in range(1, periods + 1):
        held = [sum((t - start) * demands[t] for t in range(start, end)) for start in range(end)]
        best.append(setup + min(map(operator.add, best, held)))
    return model, best[-1]


@pytest.mark.parametrize("has_soft", [False, True])
def test_lns_solves_a_whole_program_from_no_answer(has_soft):
    model, optimum = lot_sizing(40)
    if has_soft:
        model.add(csp.total(model._variables.values()) <= 10, weight=7)
        optimum += 7
    result = maxcls.solve(model, engine="lns", threads=1, timeout=200, target_cost=optimum)
    assert (result.cost, result.history[-1].engine) == (optimum, "lns")
    assert result.status == maxcls.Status.SATISFIABLE, "no proof may rest on HiGHS"


def test_lns_improves_general_integers_part_by_part():
    model, optimum = lot_sizing(6)
    start = maxcls.solve(model, max_rounds=0, initial=every_period(model))
    result = maxcls.solve(model, engine="lns", threads=1, max_rounds=5, initial=start.model)
    assert result.cost == optimum < start.cost


def every_period(model):
    """Return the values that make each demand in its own period."""
    demands = -model._freeze().linear.floors[::2]
    return [value for demand in abs(demands).tolist() for value in (demand, 0, 1)]


def test_wide_integers_that_come_out_fractional_are_solved_as_integers():
    model = csp.Model()
    x, y, z = model.int_array(3, 0, 500)
    model.add(17 * x + 31 * y - 29 * z == 2011)
    model.minimize(5 * x + 9 * y + z)
    optimum = min(
        5 * a + 9 * b + (17 * a + 31 * b - 2011) // 29
        for a, b in itertools.product(range(200), repeat=2)
        if 17 * a + 31 * b >= 2011 and (17 * a + 31 * b - 2011) % 29 == 0
    )
    result = maxcls.solve(model, engine="lns", threads=1, timeout=200, target_cost=optimum)
    assert result.cost == optimum


@pytest.mark.parametrize("high", [1, 9])
def test_lns_alone_gets_a_first_answer_in_a_run_that_repeats(high):
    model = csp.Model()
    x = model.int_array(4, 0, high)
    model.add(csp.total(x, [3, 5, 7, 9]) == 12)
    model.minimize(csp.total(x, [5, 1, 3, 9]))
    assert maxcls.solve(model, engine="lns", threads=1, max_rounds=20).cost == 4
