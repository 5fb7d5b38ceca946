"""Each operator and global constraint, beside its meaning in plain Python."""

import itertools

import numpy as np

from maxcls import csp
from support.models import DOMAINS, PAIRS

WIDER = [(0, 1, 2, 3), (-2, 0, 1, 2, 3), (0, 1, 2, 3), (0, 1, 2)]


EVEN_ONES = [("even", 1, "odd"), ("odd", 1, "even"), ("even", 0, "even"), ("odd", 0, "odd")]


HAS_TWO = [(0, value, 0) for value in range(4)] + [(0, 2, 1)] + [(1, v, 1) for v in range(4)]


DIAGRAM = [("r", 0, "p"), ("r", 1, "q"), ("p", 2, "t"), ("q", 0, "t"), ("q", 3, "t")]


GRID = np.arange(12).reshape(4, 3) ** 2 % 7


def load(tasks):
    return max(sum(h for s, length, h in tasks if s <= t < s + length) for t in range(-3, 9))


def is_tour(successors, least):
    moved = [node for node, to in enumerate(successors) if to != node]
    tours = itertools.permutations(moved)
    return len(moved) >= least and any(
        all(successors[x] == tour[(i + 1) % len(tour)] for i, x in enumerate(tour))
        for tour in tours
    )


def comes_first(values, first, second):
    return second not in values or first in values[: values.index(second)]


def differ(items):
    return len(set(items)) == len(items)


GLOBALS = {
    "except": (
        lambda *x: csp.all_different(x, excepted=[0]),
        lambda *x: differ([value for value in x if value]),
    ),
    "except tuples": (
        lambda a, b, c, d: csp.all_different([(a, b), (c, d), (d, a)], excepted=[(0, 0)]),
        lambda a, b, c, d: differ([x for x in [(a, b), (c, d), (d, a)] if x != (0, 0)]),
    ),
    "all equal": (lambda a, b, c, d: csp.all_equal([a, b, c]), lambda a, b, c, d: a == b == c),
    "lex": (
        lambda a, b, c, d: csp.lex([(a, b, 1), (c, d, a)]),
        lambda a, b, c, d: (a, b, 1) <= (c, d, a),
    ),
    "strict lex": (
        lambda a, b, c, d: csp.lex([(a, b), (c, d), (2, 2)], strict=True),
        lambda a, b, c, d: (a, b) < (c, d) < (2, 2),
    ),
    "precedence": (
        lambda *x: csp.precedence(x, [2, 0, 1]),
        lambda *x: comes_first(x, 2, 0) and comes_first(x, 0, 1),
    ),
    "precedence of all": (
        lambda a, b, c, d: csp.precedence([d, a, c, a, abs(b), d, c]),
        lambda a, b, c, d: all(comes_first([d, a, c, abs(b)], v, v + 1) for v in range(3)),
    ),
    "count": (
        lambda a, b, c, d: csp.count([a, b, c], [1, d]) == 2,
        lambda a, b, c, d: sum(x in (1, d) for x in (a, b, c)) == 2,
    ),
    "n values": (
        lambda a, b, c, d: csp.n_values([a, b, c], excepted=[3]) == d,
        lambda a, b, c, d: len({a, b, c} - {3}) == d,
    ),
    "n sparse values": (
        lambda a, b, c, d: csp.n_values([50 * a, 50 * b, c]) == 2,
        lambda a, b, c, d: len({50 * a, 50 * b, c}) == 2,
    ),
    "cardinality": (
        lambda a, b, c, d: csp.cardinality([a, b, c], {0: d, 1: range(1, 3)}),
        lambda a, b, c, d: [a, b, c].count(0) == d and [a, b, c].count(1) in (1, 2),
    ),
    "minimum": (
        lambda a, b, c, d: csp.minimum([a + b, c, 2]) >= d,
        lambda a, b, c, d: min(a + b, c, 2) >= d,
    ),
    "element": (
        lambda a, b, c, d: csp.element([b, 2, c, b + d], a) > d,
        lambda a, b, c, d: [b, 2, c, b + d][a] > d,
    ),
    "nested element": (
        lambda a, b, c, d: csp.element([b, 2, c], d) + csp.element(GRID, (a, d)) == 4,
        lambda a, b, c, d: [b, 2, c][d] + GRID[a, d] == 4,
    ),
    "channel": (
        lambda *x: csp.channel(x),
        lambda *x: all(0 <= j < 4 and x[j] == i for i, j in enumerate(x)),
    ),
    "inverse": (
        lambda a, b, c, d: csp.channel([a, b], [c, d]),
        lambda a, b, c, d: (a, b, c, d) in [(0, 1, 0, 1), (1, 0, 1, 0)],
    ),
    "no overlap": (
        lambda a, b, c, d: csp.no_overlap([a, b, c], [2, d, 1]),
        lambda a, b, c, d: load([(a, 2, 1), (b, d, 1), (c, 1, 1)]) <= 1,
    ),
    "boxes": (
        lambda a, b, c, d: csp.no_overlap([(a, b), (c, d)], [(2, 1), (1, 2)]),
        lambda a, b, c, d: not {(a, b), (a + 1, b)} & {(c, d), (c, d + 1)},
    ),
    "cumulative": (
        lambda a, b, c, d: csp.cumulative([a, b, c], [2, d, 3], [1, 2, d], 3),
        lambda a, b, c, d: load([(a, 2, 1), (b, d, 2), (c, 3, d)]) <= 3,
    ),
    "capacity": (
        lambda a, b, c, d: csp.cumulative([a, c, a + d], 2, 1, b),
        lambda a, b, c, d: load([(a, 2, 1), (c, 2, 1), (a + d, 2, 1)]) <= b,
    ),
    "bins": (
        lambda *x: csp.bin_packing(x, [2, 3, 1, 2], [4, 3, 5]),
        lambda *x: (
            set(x) <= {0, 1, 2}
            and all(
                np.dot([2, 3, 1, 2], np.equal(x, k)) <= most for k, most in enumerate([4, 3, 5])
            )
        ),
    ),
    "circuit": (lambda *x: csp.circuit(x), lambda *x: is_tour(x, 4)),
    "subcircuit": (
        lambda a, b, c, d: csp.circuit([a, b, c, d + 1], optional=True),
        lambda a, b, c, d: is_tour([a, b, c, d + 1], 2),
    ),
    "regular": (
        lambda *x: csp.regular(x, EVEN_ONES, "even", ["even"]),
        lambda *x: set(x) <= {0, 1} and sum(x) % 2 == 0,
    ),
    "nondeterministic": (
        lambda a, b, c, d: csp.regular([a, c, d], HAS_TWO, 0, [1]),
        lambda a, b, c, d: 2 in (a, c, d),
    ),
    "mdd": (
        lambda a, b, c, d: csp.mdd([a, b], DIAGRAM),
        lambda a, b, c, d: (a, b) in [(0, 2), (1, 0), (1, 3)],
    ),
    "stars": (
        lambda a, b, c, d: csp.table([a, b, c + d], [(1, "*", 2), ("*", 0, "*")]),
        lambda a, b, c, d: (a, c + d) == (1, 2) or b == 0,
    ),
    "dense table": (
        lambda *x: csp.table(x, [row for row in itertools.product(*WIDER) if sum(row) % 3]),
        lambda *x: sum(x) % 3 > 0,
    ),
    "pair table": (
        lambda a, b, c, d: csp.table([a, b], [(0, 0), (1, 3), (2, 3), (3, -2), (7, 7)]),
        lambda a, b, c, d: (a, b) in [(0, 0), (1, 3), (2, 3), (3, -2)],
    ),
    **{
        f"distance {name}": (lambda a, b, c, d, name=name: getattr(abs(a - b), name)(2),) * 2
        for name in ("__eq__", "__ne__", "__lt__", "__ge__")
    },
    **{
        f"square {name} {k}": (
            lambda a, b, c, d, name=name, k=k: getattr((a - b) * (b - a), name)(k),
        )
        * 2
        for name in ("__eq__", "__ne__", "__lt__", "__le__")
        for k in (0, -3, -4)
    },
    "division": (lambda a, b, c, d: (a * b - c) // (d - 3) == (b + a) % (-d - 1),) * 2,
    "constant divisor": (lambda a, b, c, d: (3 * a + b) // 2 + (b - c) % 3 > (a + b) // -2 + 4,)
    * 2,
    "definitions": (lambda a, b, c, d: (a == c - d) & (c == a * d + 1),) * 2,
}


CASES = {name: (WIDER, *pair) for name, pair in GLOBALS.items()} | {
    f"operators {number}": (DOMAINS, *pair) for number, pair in enumerate(PAIRS)
}


def model_of(domains, build, weight=None):
    model = csp.Model()
    model.add(build(*map(model.int_var, domains)), weight)
    return model
