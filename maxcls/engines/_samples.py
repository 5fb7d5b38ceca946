"""Small problems that several warm-up jobs share. No cheap answer settles any of them."""

from itertools import combinations

from ..csp import Model
from ..problem._problem import Problem


def soft_xors(size: int = 8, length: int = 3) -> Problem:
    problem = Problem()
    for number, group in enumerate(combinations(range(1, size + 1), length)):
        problem.add_xor([-group[0] if number % 3 == 0 else group[0], *group[1:]], 1 + number % 2)
    return problem


def sums_and_clauses() -> Problem:
    """Return a sum, a clique, an equivalence and two longer clauses."""
    problem = Problem()
    problem.add_linear([(variable, variable) for variable in range(1, 13)], "=", 31)
    problem.add_clauses([[-first, -second] for first, second in combinations(range(1, 7), 2)])
    problem.add_clauses([[7, -8], [8, -7], [9, 10, 13], [11, 12, -13]])
    problem.add_clauses([[v] for v in range(1, 13)], [1 + v % 5 for v in range(1, 13)])
    return problem


def qubo(largest: int) -> Problem:
    """Return a QUBO with one heavy pair, which decides the width of its numbers."""
    entries = {pair: 1 + pair[0] % 3 for pair in combinations(range(8), 2)}
    return Problem.from_qubo(entries | {(v, v): -3 for v in range(8)} | {(0, 1): largest})


def colouring() -> Model:
    """Return a clique that has too few colours, under a parity."""
    model = Model()
    colours = model.int_array(8, 0, 4)
    model.add(colours.sum() % 2 == 1)
    for first, second in combinations(colours, 2):
        model.add(first != second, weight=1)
    return model
