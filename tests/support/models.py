"""Small finite-domain models, each with a judge in plain Python."""

import itertools
import random

from maxcls import csp

DOMAINS = [(0, 1, 2), (-2, 0, 1, 3), (1, 2, 3), (0, 1)]


ROWS = [(0, 1, 1), (2, -2, 3), (1, 0, 2), (5, 5, 5)]


CONDITIONS = [
    lambda a, b, c, d: a < b,
    lambda a, b, c, d: b != c,
    lambda a, b, c, d: 2 * a - 3 * b >= 1,
    lambda a, b, c, d: a + b + c - 2 * d == 3,
    lambda a, b, c, d: a + b + c != 2,
    lambda a, b, c, d: (a + b + c) % 2 == 1,
    lambda a, b, c, d: (a + 2 * b + 1) % 3 != 1,
    lambda a, b, c, d: abs(a - b) <= c,
    lambda a, b, c, d: a * b + b // c > b % c,
    lambda a, b, c, d: (a == 1) | (b > c) & (d == 0),
    lambda a, b, c, d: (a >= 1) ^ (b < 1) ^ (c == 2),
    lambda a, b, c, d: (a != c) | (b != d),
    lambda a, b, c, d: (a == 0) + (b == 0) * 2 + a * a <= 2,
    lambda a, b, c, d: a - a > 0,
]


PAIRS = [
    *((condition, condition) for condition in CONDITIONS),
    (lambda a, b, c, d: ~(a < c), lambda a, b, c, d: a >= c),
    (lambda a, b, c, d: csp.maximum([a, b, c]) == 2, lambda a, b, c, d: max(a, b, c) == 2),
    (lambda a, b, c, d: csp.table([a, b, c], ROWS), lambda a, b, c, d: (a, b, c) in ROWS),
    (
        lambda a, b, c, d: csp.table([d, d, a + 1], [*ROWS, (1, 1, 2)], allowed=False),
        lambda a, b, c, d: (d, a) != (1, 1),
    ),
    (
        lambda a, b, c, d: csp.all_different([a, b + 1, c, 0]),
        lambda a, b, c, d: len({a, b + 1, c, 0}) == 4,
    ),
    (lambda a, b, c, d: ~csp.all_different([a, b, c]), lambda a, b, c, d: len({a, b, c}) < 3),
    (
        lambda a, b, c, d: csp.all_different([(a, b), (c, d), (1, a)]),
        lambda a, b, c, d: len({(a, b), (c, d), (1, a)}) == 3,
    ),
]


OBJECTIVES = [
    (lambda a, b, c, d: 3 * a - 2 * b + 7,) * 2,
    (lambda a, b, c, d: a * b - 2 * (c > a),) * 2,
    (lambda a, b, c, d: csp.maximum([a, b, c - d]), lambda a, b, c, d: max(a, b, c - d)),
]


def small_model():
    model = csp.Model()
    return model, [model.int_var(domain) for domain in DOMAINS]


def random_model(seed):
    """Return a model and the user's objective at each feasible assignment."""
    rng, (model, variables) = random.Random(seed), small_model()
    chosen = [(*rng.choice(PAIRS), rng.choice([None, 1, 4, 9])) for _ in range(4)]
    (objective, value), sign = rng.choice(OBJECTIVES), rng.choice((1, -1))
    for build, _, weight in chosen:
        model.add(build(*variables), weight)
    (model.minimize if sign > 0 else model.maximize)(objective(*variables))
    outcomes = {}
    for values in itertools.product(*DOMAINS):
        lost = [weight for _, holds, weight in chosen if not holds(*values)]
        if None not in lost:
            outcomes[values] = value(*values) + sign * sum(lost)
    return model, outcomes, min if sign > 0 else max
