"""Generated models with counts and sums, which can be written as they are or as clauses."""

import itertools
import random
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from pysat.card import CardEnc, EncType

from maxcls import Problem

Clause = tuple[list[int], int | None]


class AtMost(NamedTuple):
    literals: list[int]
    weights: list[int]
    bound: int


class Model:
    def __init__(self) -> None:
        self.size = 0
        self.clauses: list[Clause] = []
        self.sums: list[AtMost] = []

    def variables(self, count: int) -> list[int]:
        self.size += count
        return list(range(self.size - count + 1, self.size + 1))

    def add_clause(self, literals: Iterable[int], weight: int | None = None) -> None:
        self.clauses.append((list(literals), weight))

    def add_count(self, literals: Iterable[int], least: int, most: int) -> None:
        own = list(literals)
        self.sums.append(AtMost(own, [1] * len(own), most))
        if least == 1:
            self.add_clause(own)
        elif least:
            self.sums.append(AtMost([-x for x in own], [1] * len(own), len(own) - least))

    def native(self) -> Problem:
        problem = _problem_of(self.size, self.clauses)
        for literals, weights, bound in self.sums:
            problem.add_linear(list(zip(weights, literals, strict=True)), "<=", bound)
        return problem

    def encoded(self, encoder: str, rng: random.Random) -> Problem:
        """Return clauses in a random order, with the variables renumbered and negated at random."""
        clauses, size = list(self.clauses), self.size
        for own in self.sums:
            added = list(_clauses_for(own, encoder, size))
            size = max(size, *(abs(x) for clause in added for x in clause))
            clauses += [(clause, None) for clause in added]
        rng.shuffle(clauses)
        names = [0, *(rng.choice((1, -1)) * x for x in rng.sample(range(1, size + 1), size))]
        # Negative literals count from the end.
        names += [-name for name in names[:0:-1]]
        return _problem_of(size, [([names[x] for x in own], weight) for own, weight in clauses])


def _problem_of(size: int, clauses: list[Clause]) -> Problem:
    problem = Problem(size)
    for literals, weight in clauses:
        problem.add_clause(literals, weight=weight)
    return problem


def _clauses_for(own: AtMost, encoder: str, size: int) -> Iterator[list[int]]:
    """A count gets PySAT's encoder of that name, and a weighted sum a sequential counter."""
    if max(own.weights) == 1:
        kind = getattr(EncType, encoder)
        yield from CardEnc.atmost(own.literals, own.bound, top_id=size, encoding=kind).clauses
        return
    # The variable for an amount says that the terms so far add up to that much or more.
    before: dict[int, int] = {}
    for literal, weight in zip(own.literals, own.weights, strict=True):
        reached = {amount: size + amount for amount in range(1, own.bound + 1)}
        size += own.bound
        yield from ([-literal, reached[amount]] for amount in range(1, weight + 1))
        for amount, earlier in before.items():
            yield [-earlier, reached[amount]]
            if amount + weight <= own.bound:
                yield [-earlier, -literal, reached[amount + weight]]
            elif amount + weight == own.bound + 1:
                yield [-earlier, -literal]
        before = reached


def _assignment(model: Model, items: int, places: int) -> list[list[int]]:
    rows = [model.variables(places) for _ in range(items)]
    for row in rows:
        model.add_count(row, 1, 1)
    return rows


def machines(rng: random.Random, size: int) -> Model:
    """Each job goes to one machine, at a cost that depends on both. Machines have little room."""
    model = Model()
    jobs = _assignment(model, size, places=size // 8 + 2)
    for machine in zip(*jobs, strict=True):
        loads = [rng.randint(3, 20) for _ in machine]
        model.sums.append(AtMost(list(machine), loads, sum(loads) // len(jobs[0]) + 10))
        for choice, load in zip(machine, loads, strict=True):
            model.add_clause([-choice], 30 - load + rng.randint(0, 10))
    return model


def teams(rng: random.Random, size: int) -> Model:
    """Teams of five or six. A team pays for each tool that one of its members needs."""
    model = Model()
    members = _assignment(model, size, places=-(-size // 6))
    needs = [rng.sample(range(size // 3), 2) for _ in members]
    for team in zip(*members, strict=True):
        model.add_count(team, 5, 6)
        tools = model.variables(size // 3)
        for tool in tools:
            model.add_clause([-tool], 1)
        for member, own in zip(team, needs, strict=True):
            for need in own:
                model.add_clause([-member, tools[need]])
    return model


def roster(rng: random.Random, size: int) -> Model:
    """Everyone works half of the days, every day needs half of the staff, and lone days cost."""
    model = Model()
    staff = [model.variables(size // 2) for _ in range(size)]
    for column in zip(*staff, strict=True):
        model.add_count(column, size // 2 - 1, size // 2 + 1)
    for days in staff:
        model.add_count(days, size // 4, size // 4 + 1)
        for day in days:
            model.add_clause([rng.choice((day, -day))], rng.randint(1, 3))
        for (before, day), after in zip(itertools.pairwise(days), days[2:], strict=False):
            model.add_clause([before, -day, after], 4)
            model.add_clause([-before, day, -after], 4)
    return model


FAMILIES: dict[str, Callable[[random.Random, int], Model]] = {
    family.__name__: family for family in (machines, teams, roster)
}
