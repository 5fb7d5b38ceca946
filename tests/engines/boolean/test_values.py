"""The swaps of `values`, against the best of all permutations and assignments."""

import itertools
import random

import pytest

import maxcls
from maxcls.presolve._presolve import presolve
from maxcls.structure._groups import groups_of, share_decided


def line_up(rng, size, edges):
    """Each vertex has a place, one-hot and in the order encoding. An edge costs its length."""
    names = iter(rng.sample(range(1, 2 * size * size + size + 1), 2 * size * size + size))
    at = [[rng.choice((1, -1)) * next(names) for _ in range(size)] for _ in range(size)]
    from_on = [[next(names) for _ in range(size + 1)] for _ in range(size)]
    problem = maxcls.Problem()
    for vertex, place in itertools.product(range(size), repeat=2):
        here, later = from_on[vertex][place : place + 2]
        problem.add_clauses(
            [[-at[vertex][place], here], [-at[vertex][place], -later], [-later, here]]
        )
    for own in range(size):
        problem.add_clause(at[own])
        problem.add_at_most_one([row[own] for row in at])
    for (a, b), place in itertools.product(edges, range(1, size)):
        problem.add_clause([from_on[a][place], -from_on[b][place]], weight=1)
        problem.add_clause([-from_on[a][place], from_on[b][place]], weight=1)
    return problem


def best_by_values(problem):
    """`sat` finds the first answer, and only `values` can improve on it."""
    result = maxcls.solve(
        problem, engine="values,sat", leave_out="repair,cores", max_rounds=8, threads=1
    )
    assert result.history[-1].engine == "values"
    return result.cost


@pytest.mark.parametrize("seed", range(3))
def test_a_permutation_with_an_order_encoding(seed):
    rng = random.Random(seed)
    edges = rng.sample(list(itertools.combinations(range(8), 2)), 12)
    least = min(
        sum(abs(places[a] - places[b]) for a, b in edges)
        for places in itertools.permutations(range(8))
    )
    assert best_by_values(line_up(rng, 8, edges)) == least


@pytest.mark.parametrize("seed", range(3))
def test_full_bins_whose_gates_cost(seed):
    """No item can move alone. A bin pays once for each colour in it."""
    rng, problem = random.Random(seed), maxcls.Problem()
    colours = [rng.sample(range(5), 2) for _ in range(8)]
    for item in range(8):
        problem.add_clause(range(4 * item + 1, 4 * item + 5))
    for place in range(4):
        problem.add_at_most([4 * item + place + 1 for item in range(8)], 2)
        for colour in range(5):
            problem.add_clause([-(gate := 33 + 5 * place + colour)], weight=colour + 1)
            for item in (item for item in range(8) if colour in colours[item]):
                problem.add_clause([-(4 * item + place + 1), gate])
    least = min(
        sum(sum({x + 1 for item in order[k : k + 2] for x in colours[item]}) for k in (0, 2, 4, 6))
        for order in itertools.permutations(range(8))
    )
    assert best_by_values(problem) == least


def test_a_clause_is_a_group_only_if_a_second_true_literal_never_helps():
    problem = maxcls.Problem()
    problem.add_clauses([[1, 2, 3, 4], [5, 6, 7, 8], [9, 10, 11, 12], [-1, 13], [-5, 14]])
    problem.add_clause([6], weight=1)
    problem.add_xor([-9, 14, 15])
    formula = presolve(problem._freeze().formula(), simplify=False).formula
    groups = groups_of(formula)
    assert groups.literals.tolist() == [1, 2, 3, 4]
    assert share_decided(formula, groups) == 5 / 15
