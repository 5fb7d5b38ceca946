"""Seeded problems of 55 to 200 variables, too large for the brief first try to enumerate.

Each is a WCNF, so that RC2 gives its optimum. Presolve recovers the structure from the clauses.
"""

import itertools
import random

from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF


def optimum(formula):
    with RC2Stratified(formula.copy(), adapt=True, exhaust=True, minz=True) as peer:
        return None if peer.compute() is None else peer.cost


def signed(rng, variables):
    return [rng.choice((-1, 1)) * variable for variable in variables]


def near(rng, size, count, width=8):
    """Variables that are close together, which keeps a problem easy for RC2 at any size."""
    first = rng.randint(1, size - width + 1)
    return rng.sample(range(first, first + width), count)


def with_soft_units(formula, rng, size):
    formula.extend(
        [[x] for x in signed(rng, range(1, size + 1))], rng.choices(range(1, 20), k=size)
    )
    return formula


def clauses(seed, size=70):
    rng, formula = random.Random(seed), WCNF()
    formula.extend([signed(rng, near(rng, size, 3)) for _ in range(2 * size)])
    return with_soft_units(formula, rng, size)


def pairs(seed, size=60):
    rng, formula = random.Random(seed), WCNF()
    for _ in range(3 * size):
        formula.append(signed(rng, near(rng, size, 2)), rng.randint(1, 19))
    return with_soft_units(formula, rng, size)


def cover(seed, size=90, rows=150):
    rng, formula = random.Random(seed), WCNF()
    formula.extend([near(rng, size, 3) for _ in range(rows)])
    formula.extend([[-v] for v in range(1, size + 1)], rng.choices(range(5, 20), k=size))
    return formula


def colouring(seed, size=100, colours=5):
    rng, formula = random.Random(seed), WCNF()
    for first in range(1, size, colours):
        formula.append(list(range(first, first + colours)))
        formula.extend(
            [[-a, -b] for a, b in itertools.combinations(range(first, first + colours), 2)]
        )
    for _ in range(3 * size):
        formula.append([-v for v in near(rng, size, 2, 15)], rng.randint(1, 19))
    return with_soft_units(formula, rng, size)


def parities(seed, size=60):
    rng, formula = random.Random(seed), WCNF()
    for first in range(1, size - 4):
        if first % 3:
            members = [first, *rng.sample(range(first + 1, first + 6), 2)]
            odd = rng.randrange(2)
            for signs in itertools.product((1, -1), repeat=3):
                if signs.count(-1) % 2 == odd:
                    formula.append([s * v for s, v in zip(signs, members, strict=True)])
    return with_soft_units(formula, rng, size)


def redundant(seed, size=150):
    """Has units, equivalences, pure literals, repeats and opposed soft units."""
    rng, formula = random.Random(seed), clauses(seed, size)
    formula.extend([[size + 1], [-size - 1, size + 2, 1]])
    formula.extend([[size + 3, -5], [-size - 3, 5], [size + 4, 7, -9], [size + 6, 2]])
    formula.extend(rng.sample(formula.hard, 5))
    formula.extend([[3], [-3], [size + 7, 4], [-size - 7]], [2, 7, 10**6, 1])
    return formula
