"""Sums as PySAT encodes them, in shuffled and damaged formulas."""

import itertools

from pysat import card, pb
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import maxcls

COUNTS = ["seqcounter", "totalizer", "sortnetwrk", "cardnetwrk", "mtotalizer", "kmtotalizer"]
WEIGHTED = [
    "pb bdd",
    "pb seqcounter",
    "pb totalizer",
    "pb watchdog",
    "pb binmerge",
    "pb sortnetwrk",
]
DAMAGES = ["drop", "add", "negate", "share", "reuse"]


class Encoded:
    """Its first variables are the inputs, and each of those has a soft unit."""

    def __init__(self, rng, inputs):
        self.rng, self.inputs, self.top = rng, list(range(1, inputs + 1)), inputs
        self.hard = []
        self.soft = [([x], rng.randint(1, 9)) for x in self.inputs]

    def fresh(self):
        self.top += 1
        return self.top

    def clauses_for(self, encoder, literals, weights, bound):
        if encoder.startswith("pb "):
            kind = getattr(pb.EncType, encoder[3:])
            made = pb.PBEnc.leq(literals, weights, bound, top_id=self.top, encoding=kind)
        else:
            kind = getattr(card.EncType, encoder)
            made = card.CardEnc.atmost(literals, bound, top_id=self.top, encoding=kind)
        self.top = max(self.top, made.nv)
        return [list(clause) for clause in made.clauses]

    def add_random_sum(self, encoder, literals):
        """Return its weights and bound."""
        weights = [self.rng.randint(2, 9) if encoder in WEIGHTED else 1 for _ in literals]
        bound = self.rng.randint(max(2, sum(weights) // 4), 2 * sum(weights) // 3)
        self.hard += self.clauses_for(encoder, literals, weights, bound)
        return weights, bound

    def damage(self, kind):
        rng, inner = self.rng, range(len(self.inputs) + 1, self.top + 1)
        clause = rng.choice(self.hard)
        if kind == "drop":
            self.hard.remove(clause)
        elif kind == "add":
            self.hard.append([rng.choice((1, -1)) * x for x in rng.sample(inner, 2)])
        elif kind == "negate":
            clause[rng.randrange(len(clause))] *= -1
        elif kind == "share":
            kept, gone = rng.sample(inner, 2)
            renamed = {gone: kept, -gone: -kept}
            self.hard = [[renamed.get(x, x) for x in own] for own in self.hard]
        else:
            self.soft.append(([rng.choice((1, -1)) * rng.choice(inner)], rng.randint(1, 9)))

    def shuffled(self):
        """Return the formula, and the new literal of each old variable."""
        rng = self.rng
        names = [0] + [
            rng.choice((1, -1)) * x for x in rng.sample(range(1, self.top + 1), self.top)
        ]
        rows = [*((clause, None) for clause in self.hard), *self.soft]
        rng.shuffle(rows)
        wcnf = WCNF()
        for clause, weight in rows:
            wcnf.append([names[x] if x > 0 else -names[-x] for x in clause], weight)
        return wcnf, names


def formula_of(wcnf):
    problem = maxcls.Problem(wcnf.nv)
    for clause, weight in zip(
        wcnf.hard + wcnf.soft, itertools.chain([None] * len(wcnf.hard), wcnf.wght), strict=True
    ):
        problem.add_clause(clause, weight=weight)
    return problem._freeze().formula()


def optimum_of(wcnf):
    with RC2(wcnf.copy()) as solver:
        return None if solver.compute() is None else solver.cost
