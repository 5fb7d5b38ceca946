"""Small random problems, with a judge of their own that shares nothing with maxcls."""

import itertools
import random
from dataclasses import dataclass

from pysat.formula import WCNF

import maxcls

KINDS = ("clause", "xor", "nae", "amo", "eo", "exactly", "at_most", "at_least", "linear")
RELATIONS = {
    "<=": lambda a, b: a <= b,
    "<": lambda a, b: a < b,
    "=": lambda a, b: a == b,
    ">": lambda a, b: a > b,
    ">=": lambda a, b: a >= b,
}


@dataclass
class Constraint:
    kind: str
    literals: list
    weight: int | None
    bound: int = 0
    coefficients: list = None
    relation: str = ">="

    def holds(self, values):
        true = [values[abs(x) - 1] == (x > 0) for x in self.literals]
        count = sum(true)
        if self.kind == "linear":
            total = sum(c for c, t in zip(self.coefficients, true, strict=True) if t)
            return RELATIONS[self.relation](total, self.bound)
        return {
            "clause": count >= 1,
            "xor": count % 2 == 1,
            "nae": 0 < count < len(true),
            "amo": count <= 1,
            "eo": count == 1,
            "exactly": count == self.bound,
            "at_most": count <= self.bound,
            "at_least": count >= self.bound,
        }[self.kind]

    def add_to(self, problem, **keywords):
        keywords["weight"] = self.weight
        if self.kind == "linear":
            terms = list(zip(self.coefficients, self.literals, strict=True))
            return problem.add_linear(terms, self.relation, self.bound, **keywords)
        if self.kind in ("exactly", "at_most", "at_least"):
            return getattr(problem, f"add_{self.kind}")(self.literals, self.bound, **keywords)
        name = {"nae": "not_all_equal", "amo": "at_most_one", "eo": "exactly_one"}
        return getattr(problem, f"add_{name.get(self.kind, self.kind)}")(self.literals, **keywords)


@dataclass
class Sample:
    size: int
    constraints: list

    def problem(self):
        problem = maxcls.Problem(self.size)
        for constraint in self.constraints:
            constraint.add_to(problem)
        return problem

    def formula(self):
        return self.problem()._freeze().formula()

    def assignments(self):
        return itertools.product((False, True), repeat=self.size)

    def cost(self, values):
        violated = [c for c in self.constraints if not c.holds(values)]
        if any(c.weight is None for c in violated):
            return None
        return sum(c.weight for c in violated)

    def optimum(self):
        costs = (self.cost(values) for values in self.assignments())
        return min((cost for cost in costs if cost is not None), default=None)


def sample(seed, kinds=KINDS, size=7, count=9, hard=0.25, weights=(0, 9), scale=1, longest=5):
    """Literals repeat and clash, and constraints may be empty, always true or never."""
    rng = random.Random(seed)
    constraints = []
    for _ in range(count):
        length = rng.randint(0 if rng.random() < 0.05 else 1, longest)
        literals = [rng.choice((-1, 1)) * rng.randint(1, size) for _ in range(length)]
        weight = None if rng.random() < hard else rng.randint(*weights)
        constraint = Constraint(rng.choice(kinds), literals, weight, rng.randint(0, length))
        if constraint.kind == "linear":
            constraint.coefficients = [rng.randint(-4 * scale, 9 * scale) for _ in literals]
            constraint.bound = sum(c for c in constraint.coefficients if rng.random() < 0.5)
            constraint.relation = rng.choice(list(RELATIONS))
        constraints.append(constraint)
    return Sample(size, constraints)


def random_wcnf(seed, size, clauses, hard=0, heaviest=20):
    rng, formula = random.Random(seed), WCNF()
    for number in range(hard + clauses):
        variables = rng.sample(range(1, size + 1), 3 if number < hard else rng.randint(1, 3))
        weight = None if number < hard else rng.randint(1, heaviest)
        formula.append([rng.choice((-1, 1)) * v for v in variables], weight)
    return formula
