"""Boolean instance families. Each takes a source of randomness, and its options by keyword.

They draw from Python's `random`, whose streams stay the same from one release to the next.
"""

import math
from collections.abc import Iterator
from random import Random
from typing import Annotated, Any, Literal, NamedTuple

from maxcls import Problem


class Generated(NamedTuple):
    problem: Any
    target_cost: int | None = None
    """The cost at which the instance counts as solved, if it has one."""
    planted: list[int] | None = None
    own_text: Iterator[str] | None = None
    """The file, where the family's format is not one that `write` has."""


class Seeded(Random):
    """Keeps its seed, for a family that is defined by another generator."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


class Range(NamedTuple):
    """An option's help and bounds."""

    help: str
    least: float = 0
    most: float = math.inf


Variables = Annotated[int, Range("The number of variables.", 1, 10_000_000)]
XorDensity = Annotated[float, Range("XORs for each variable.", 0, 1_000)]
Density = Annotated[float, Range("Constraints for each variable.", 0, 1_000)]
Width = Annotated[float, Range("The share of the variables that each constraint has.", 0, 1)]
ClauseLength = Annotated[int, Range("Literals in a clause.", 1, 1_000)]

_MOST_LITERALS = 100_000_000


def check_size(literals: float) -> None:
    if literals > _MOST_LITERALS:
        raise ValueError(f"that is {literals:,.0f} literals; generators stop at {_MOST_LITERALS:,}")


def _pick(random: Random, variables: int, length: int) -> list[int]:
    if length > variables:
        raise ValueError(f"a constraint of {length} literals needs at least that many variables")
    return sorted(random.sample(range(1, variables + 1), length))


def _signed(random: Random, variables: list[int]) -> list[int]:
    return [v if random.random() < 0.5 else -v for v in variables]


def _add_dense_xors(random: Random, problem: Problem, density: float) -> None:
    size = problem.num_variables
    check_size(density * size * size / 2)
    for _ in range(round(density * size)):
        members = [v for v in range(1, size + 1) if random.random() < 0.5]
        problem.add_xor(_signed(random, members or _pick(random, size, 1)))


def maxcut(
    random: Random,
    *,
    groups: Annotated[int, Range("The number of groups.", 1, 100_000)] = 16,
    size: Annotated[int, Range("Vertices in each group.", 1, 100_000)] = 16,
    density_inside: Annotated[float, Range("The chance of an edge inside a group.", 0, 1)] = 0.5,
    density_between: Annotated[float, Range("The chance of an edge between groups.", 0, 1)] = 0.5,
    weight_inside: Annotated[int, Range("The weight of an edge inside a group.", 0, 2**40)] = 1,
    weight_between: Annotated[int, Range("The weight of an edge between groups.", 0, 2**40)] = 2,
) -> Generated:
    """Weighted Max-Cut on a planted partition graph (FastFourierSAT, Benchmark 3)."""
    import networkx

    check_size(
        groups * size * size * (density_inside + (groups - 1) * density_between) + groups * groups
    )
    graph = networkx.planted_partition_graph(
        groups, size, density_inside, density_between, seed=random
    )
    problem = Problem(groups * size)
    for u, v in sorted((min(edge), max(edge)) for edge in graph.edges):
        problem.add_xor([u + 1, v + 1], weight_inside if u // size == v // size else weight_between)
    return Generated(problem)


def parity(
    random: Random,
    *,
    variables: Variables = 20,
    density: XorDensity = 2.0,
    error_rate: Annotated[float, Range("The share of the XORs that may be violated.", 0, 1)] = 0.25,
) -> Generated:
    """Parity learning with error, as soft XORs (FastFourierSAT, Benchmark 2)."""
    count = round(density * variables)
    check_size(count * variables / 2)
    hidden, tolerance = _signed(random, list(range(1, variables + 1))), int(error_rate * count)
    spoiled, problem = set(random.sample(range(count), max(tolerance - 1, 0))), Problem(variables)
    for number in range(count):
        length = variables // 2 - 2 + random.getrandbits(4).bit_count()
        literals = _pick(random, variables, min(max(length, 1), variables))
        holds = sum(hidden[v - 1] > 0 for v in literals) % 2 == 1
        if holds == (number in spoiled):
            literals[0] *= -1
        problem.add_xor(literals, 1)
    return Generated(problem, tolerance, hidden)


def cardinality(
    random: Random, *, variables: Variables = 50, density: Density = 0.6, width: Width = 0.2
) -> Generated:
    """Random bounds of half their length (FastFourierSAT, Benchmark 1)."""
    problem, length = Problem(variables), max(1, round(width * variables))
    check_size(density * variables * length)
    for _ in range(round(density * variables)):
        sign = random.choice((-1, 1))
        problem.add_at_least(
            [sign * v for v in _pick(random, variables, length)], (length + 1) // 2
        )
    return Generated(problem, 0)


# The number and length of the XORs, and of the cardinality constraints.
GRADIENT_FORMULAS = {
    "xor+card": (800, 8, 1, 32),
    "xor1": (200, 8, 0, 0),
    "xor2": (400, 16, 0, 0),
    "xor3": (800, 32, 0, 0),
    "card1": (0, 0, 50, 8),
    "card2": (0, 0, 100, 16),
    "card3": (0, 0, 200, 32),
}


def gradient(
    random: Random,
    *,
    formula: Annotated[
        Literal["xor+card", "xor1", "xor2", "xor3", "card1", "card2", "card3"],
        Range("Which of the seven."),
    ] = "xor3",
    variables: Variables = 100,
) -> Generated:
    """One of the seven formulas on which FastFourierSAT times its gradient."""
    xors, xor_length, bounds, bound_length = GRADIENT_FORMULAS[formula]
    problem = Problem(variables)
    for _ in range(xors):
        problem.add_xor(_signed(random, _pick(random, variables, xor_length)))
    for _ in range(bounds):
        problem.add_at_least(
            _signed(random, _pick(random, variables, bound_length)), bound_length // 2
        )
    return Generated(problem)


def ksat(
    random: Random,
    *,
    variables: Variables = 5_000,
    density: Density = 8.0,
    length: ClauseLength = 3,
    max_weight: Annotated[
        int, Range("Weights are uniform from 1 to this; 0 makes the clauses hard.", 0, 2**32)
    ] = 10,
) -> Generated:
    """Weighted random k-SAT."""
    check_size(density * variables * length)
    problem = Problem(variables)
    for _ in range(round(density * variables)):
        literals = _signed(random, _pick(random, variables, length))
        problem.add_clause(literals, random.randint(1, max_weight) if max_weight else None)
    return Generated(problem, None if max_weight else 0)


def cnf_xor(
    random: Random,
    *,
    variables: Variables = 50,
    density: Density = 1.0,
    xor_density: XorDensity = 0.2,
    length: ClauseLength = 3,
) -> Generated:
    """Random clauses, and XORs over half the variables (GradSAT)."""
    problem = ksat(
        random, variables=variables, density=density, length=length, max_weight=0
    ).problem
    _add_dense_xors(random, problem, xor_density)
    return Generated(problem, 0)


def xor_card(
    random: Random,
    *,
    variables: Variables = 50,
    xor_density: XorDensity = 0.2,
    bound: Annotated[float, Range("The share of the variables that may be true.", 0, 1)] = 0.2,
) -> Generated:
    """XORs over half the variables, under one bound on all of them (GradSAT)."""
    problem = Problem(variables)
    _add_dense_xors(random, problem, xor_density)
    problem.add_at_most(range(1, variables + 1), round(bound * variables))
    return Generated(problem, 0)


def _halves(
    random: Random, variables: int, density: float, width: float, coefficient: Any
) -> Generated:
    """Return sums that must be at least, or at most, half of what they could be."""
    problem, length = Problem(variables), max(1, round(width * variables))
    check_size(density * variables * length)
    for _ in range(round(density * variables)):
        terms = [(coefficient(v), v) for v in _pick(random, variables, length)]
        problem.add_linear(
            terms, random.choice((">=", "<=")), sum(value for value, _ in terms) // 2
        )
    return Generated(problem, 0)


def cards(
    random: Random, *, variables: Variables = 50, density: Density = 0.5, width: Width = 0.2
) -> Generated:
    """Random cardinality constraints in both directions (GradSAT)."""
    return _halves(random, variables, density, width, lambda _: 1)


def pb(
    random: Random,
    *,
    variables: Variables = 50,
    density: Density = 0.5,
    width: Width = 0.2,
    coefficients: Annotated[
        Literal["occurrence", "variable"], Range("What a coefficient is drawn for.")
    ] = "occurrence",
) -> Generated:
    """Random pseudo-Boolean constraints (GradSAT's two families)."""
    if coefficients == "occurrence":
        return _halves(random, variables, density, width, lambda _: random.randint(1, variables))
    own = [random.randint(1, variables) for _ in range(variables)]
    return _halves(random, variables, density, width, lambda v: own[v - 1])
