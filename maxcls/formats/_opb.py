"""The reader for OPB and WBO, the formats of the Pseudo-Boolean Competition."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import replace

from ..problem._builder import Builder
from ..problem._errors import MAX_LINE_BYTES, InputWarning, check_variable
from ..problem._formula import Kind, Row, bounded_row
from ..problem._instance import Instance, Units
from . import _tokens
from ._source import Source
from ._tokens import quoted

_TOKEN = re.compile(rb"~?x\d+|[+-]?\s*\d+|[^\s*]+")
_RELATION = re.compile(rb"([^<>=]*)(>=|<=|=|>|<)\s*(\S+)\s*")
_SOFT = re.compile(rb"\[\s*(\S+?)\s*\](.*)", re.DOTALL)
_OBJECTIVE = re.compile(rb"(min|max|soft)\s*:(.*)", re.DOTALL)
_COUNTS = re.compile(rb"\s*\*\s*#variable=\s*(\d{1,30})\s+#constraint=\s*(\d{1,30})")

Term = tuple[int, list[int]]


def _terms(text: bytes) -> list[Term]:
    """Return coefficients with their factors. Here x0 is variable 1, since files do use it."""
    terms: list[Term] = []
    for token in _TOKEN.findall(text):
        if token.lstrip(b"~")[:1] != b"x":
            terms.append((_tokens.integer(b"".join(token.split()), "a term such as '+2 x1'"), []))
        elif not terms:
            raise ValueError(f"{quoted(token)} has no coefficient; write +1 before it")
        else:
            variable = _tokens.integer(token.lstrip(b"~")[1:], "a variable such as x1")
            check_variable(variable)
            terms[-1][1].append(-(variable + 1) if token[:1] == b"~" else variable + 1)
    if not all(factors for _, factors in terms):
        raise ValueError("a coefficient has no variable after it")
    return terms


def _relation(text: bytes) -> tuple[list[Term], str, int]:
    match = _RELATION.fullmatch(text)
    if not match:
        raise ValueError("expected a constraint such as '+2 x1 -1 x2 >= 1 ;'")
    return _terms(match[1]), match[2].decode(), _tokens.integer(match[3], "an integer bound")


def linear_row(text: bytes) -> Row:
    """Read one constraint, without its semicolon, as it stands among DIMACS lines."""
    terms, operator, bound = _relation(text)
    if any(len(factors) > 1 or abs(factors[0]) == 1 for _, factors in terms):
        raise ValueError("products and x0 are allowed only in a file that is all OPB")
    literals = [x - 1 if x > 0 else x + 1 for _, (x,) in terms]
    return bounded_row(literals, [value for value, _ in terms], operator, bound)


def read_opb(source: Source) -> Instance:
    reader = _Reader(source)
    for line, statement in reader.statements():
        try:
            reader.read(line, statement)
        except ValueError as error:
            raise source.error(line, error) from None
    return reader.finish()


class _Reader:
    # Products are numbered from here until the number of the user's variables is known.
    FIRST_PRODUCT = 1 << 30

    def __init__(self, source: Source) -> None:
        self.source = source
        self.builder = Builder()
        self.products: dict[tuple[int, ...], int] = {}
        self.declared: tuple[int, int] | None = None
        self.largest = 0
        self.uses_x0 = False
        self.constraints = 0
        self.goal = b""
        self.units = Units()
        self.cost_limit: int | None = None

    def statements(self) -> Iterator[tuple[int, bytes]]:
        start, size, pieces = 0, 0, list[bytes]()
        for number, line in self.source.lines():
            if line.lstrip()[:1] == b"*":
                if not self.declared and (counts := _COUNTS.match(line)):
                    self.declared = int(counts[1]), int(counts[2])
                continue
            for index, piece in enumerate(line.split(b";")):
                if index:
                    yield start or number, b" ".join(pieces).strip()
                    start, size, pieces = 0, 0, []
                if piece.strip():
                    start, size = start or number, size + len(piece)
                    pieces.append(piece)
            if size > MAX_LINE_BYTES:
                break
        if pieces:
            raise self.source.error(
                start, "this statement has no closing ';': was the file cut short?"
            )

    def read(self, line: int, statement: bytes) -> None:
        if goal := _OBJECTIVE.fullmatch(statement):
            if self.goal:
                raise ValueError("a file has only one 'min:', 'max:' or 'soft:' line")
            self.goal = goal[1]
            if self.goal != b"soft":
                self._read_objective(line, _terms(goal[2]), 1 if self.goal == b"min" else -1)
            elif goal[2].strip():
                self.cost_limit = _tokens.integer(goal[2].strip(), "an integer cost limit")
            return
        weight = None
        if soft := _SOFT.fullmatch(statement):
            weight, statement = _tokens.integer(soft[1], "an integer weight"), soft[2]
            if self.goal != b"soft":
                raise ValueError("a soft constraint needs a 'soft: ;' line before it")
            if weight < 0:
                raise ValueError(f"the weight {weight} is negative")
        terms, operator, bound = _relation(statement)
        literals = [self._literal(factors) for _, factors in terms]
        row = bounded_row(literals, [value for value, _ in terms], operator, bound)
        self.builder.add_row(row._replace(weight=weight), line=line)
        self.constraints += 1

    def _read_objective(self, line: int, terms: list[Term], sign: int) -> None:
        lowest = 0
        for value, factors in terms:
            literal, value = self._literal(factors), sign * value
            lowest += min(value, 0)
            wish = Row(Kind.CLAUSE, [literal if value < 0 else -literal], abs(value))
            self.builder.add_row(wish, line=line)
        self.units = Units(objective_sign=sign, objective_offset=sign * lowest)

    def _literal(self, factors: list[int]) -> int:
        self.largest = max(self.largest, max(map(abs, factors)) - 1)
        self.uses_x0 |= 1 in factors or -1 in factors
        if len(factors) == 1:
            return factors[0]
        key = tuple(sorted(set(factors)))
        return self.products.setdefault(key, self.FIRST_PRODUCT + len(self.products))

    def finish(self) -> Instance:
        variables, constraints = self.declared or (self.largest + self.uses_x0, self.constraints)
        try:
            check_variable(variables)
        except ValueError as error:
            raise self.source.error(1, error) from None
        if self.largest > variables or constraints != self.constraints:
            warnings.warn(
                f"{self.source.name}:1: the header says {variables} variables and {constraints} "
                f"constraints, but the file has {max(self.largest, variables)} and "
                f"{self.constraints}",
                InputWarning,
                stacklevel=4,
            )
        size = max(variables, self.largest + self.uses_x0)

        def renumbered(literal: int) -> int:
            return literal - (not self.uses_x0) * (1 if literal > 0 else -1)

        formula = self.builder.freeze()
        numbers = abs(formula.literals)
        is_product = numbers >= self.FIRST_PRODUCT
        numbers[is_product] += size + 1 - self.FIRST_PRODUCT
        numbers[~is_product] -= not self.uses_x0
        numbers[formula.literals < 0] *= -1
        return Instance(
            replace(formula, num_variables=size + len(self.products), literals=numbers),
            self.units,
            "opb",
            labels=[f"x{number}" for number in range(size)] if self.uses_x0 else None,
            products=[[renumbered(factor) for factor in factors] for factors in self.products],
            cost_limit=self.cost_limit,
        )
