"""The reader of QPLIB's binary problems. Each quadratic entry counts half."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..forms._formula import Row, bounded_row, concatenate, from_rows
from ..native._arrays import integers
from ..problem._errors import InputError, check_variable
from ..problem._instance import Instance
from ..problem._quadratic import of_bits
from . import _tokens
from ._source import Source

PROBLEM_TYPE = re.compile(rb"[LDCQ][BCMIG][NBLDCQ]")
_OTHER_VARIABLES = {"C": "continuous", "M": "mixed", "I": "integer", "G": "general"}

_Polynomial = dict[tuple[int, int], Fraction]
"""Factors by pair of variables. A linear term has its variable twice."""


def read_qplib(source: Source, maximize: bool | None) -> Instance:
    lines = _Lines(source)
    try:
        return _problem(lines, maximize)
    except InputError:
        raise
    except ValueError as error:
        raise source.error(lines.number, error) from None


class _Lines:
    def __init__(self, source: Source) -> None:
        self._lines, self.number = source.lines(), 1

    def take(self, what: str, count: int = 1) -> list[bytes]:
        """Whatever follows the fields of a line is a comment."""
        tokens: list[bytes] = []
        while not tokens and (following := next(self._lines, None)):
            self.number, line = following
            tokens = (
                [] if line.lstrip().startswith((b"!", b"%")) else line.partition(b"#")[0].split()
            )
        if len(tokens) < count:
            raise ValueError(f"expected {what}" + ("" if tokens else ", but the file ends here"))
        return tokens[:count]

    def count(self, what: str) -> int:
        role = f"the number of {what}"
        if (count := _tokens.integer(self.take(role)[0], role)) < 0:
            raise ValueError(f"{role} is negative")
        return count

    def value(self, what: str) -> Fraction:
        return _fraction(self.take(what)[0], what)

    def entries(self, what: str, *sizes: int) -> Iterator[tuple[list[int], Fraction]]:
        """Yield the indices and the value of each line of a counted section."""
        for _ in range(self.count(what)):
            *tokens, value = self.take(f"one of the {what}", len(sizes) + 1)
            indices = [_tokens.integer(token, "an index") for token in tokens]
            for index, size in zip(indices, sizes, strict=True):
                if not 1 <= index <= size:
                    raise ValueError(f"the index {index} is not from 1 to {size}")
            yield indices, _fraction(value, "a number")

    def vector(self, what: str, size: int) -> list[Fraction]:
        values = [self.value(f"the default of the {what}")] * size
        for (index,), value in self.entries(what, size):
            values[index - 1] = value
        return values


def _fraction(token: bytes, role: str) -> Fraction:
    digits, places = _tokens.decimal(token, role)
    return Fraction(digits, 10**places)


def _problem(lines: _Lines, maximize: bool | None) -> Instance:
    lines.take("the problem's name")
    kind = _binary_type(lines.take("the problem's type")[0])
    sense = lines.take("minimize or maximize")[0].lower()
    if sense not in (b"minimize", b"maximize"):
        raise ValueError(f"expected minimize or maximize, found {_tokens.quoted(sense)}")
    check_variable(size := lines.count("variables"))
    check_variable(count := 0 if kind[2] in "NB" else lines.count("constraints"))
    objective: _Polynomial = defaultdict(Fraction)
    quadratic = lines.entries("quadratic terms", size, size)
    if kind[0] != "L":
        for (first, second), value in quadratic:
            objective[first, second] += value / 2
    for variable, value in enumerate(lines.vector("linear terms", size), 1):
        objective[variable, variable] += value
    constant = lines.value("the objective's constant")
    products: dict[tuple[int, int], int] = {}
    rows = list(_constraints(lines, kind, count, size, products)) if kind[2] not in "NB" else []
    instance = _unconstrained(
        objective, constant, size, sense == b"maximize" if maximize is None else maximize
    )
    formula = concatenate([instance.constraints, from_rows(rows)], size + len(products))
    return replace(instance, constraints=formula, products=list(products))


def _binary_type(token: bytes) -> str:
    if not PROBLEM_TYPE.fullmatch(token.upper()):
        raise ValueError(f"expected a type such as QBN, found {_tokens.quoted(token)}")
    kind = token.decode().upper()
    if kind[1] != "B":
        raise ValueError(
            f"type {kind} has {_OTHER_VARIABLES[kind[1]]} variables; only binary ones are supported"
        )
    return kind


def _unconstrained(terms: _Polynomial, constant: Fraction, size: int, maximize: bool) -> Instance:
    values, places = [*terms.values(), constant], 0
    denominator = math.lcm(*{value.denominator for value in values})
    while 10**places % denominator:
        places += 1
    *entries, offset = (int(value * 10**places) for value in values)
    ends = np.array(list(terms), np.int32).reshape(-1, 2)
    return of_bits(size, ends, integers(entries), places, offset, maximize)


def _constraints(
    lines: _Lines, kind: str, count: int, size: int, products: dict[tuple[int, int], int]
) -> Iterator[Row]:
    """Each product gets a variable after the file's own, and is entered in `products`."""
    sums: dict[int, dict[int, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    quadratic = lines.entries("constraints' quadratic terms", count, size, size)
    if kind[2] != "L":
        for (row, first, second), value in quadratic:
            pair = min(first, second), max(first, second)
            own = first if first == second else products.setdefault(pair, size + len(products) + 1)
            sums[row][own] += value / 2
    for (row, variable), value in lines.entries("constraints' linear terms", count, size):
        sums[row][variable] += value
    infinity = lines.value("the value for infinity")
    sides = lines.vector("left-hand sides", count), lines.vector("right-hand sides", count)
    for row, (lower, upper) in enumerate(zip(*sides, strict=True), 1):
        bounds = [("=", lower)] if lower == upper else [(">=", lower), ("<=", upper)]
        for relation, bound in bounds:
            if abs(bound) < infinity:
                terms = sums[row]
                scale = math.lcm(bound.denominator, *(x.denominator for x in terms.values()))
                sizes = [int(value * scale) for value in terms.values()]
                yield bounded_row(list(terms), sizes, relation, int(bound * scale))
