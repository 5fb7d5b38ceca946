"""The reader for OPB and WBO, the formats of the Pseudo-Boolean Competition."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..forms._formula import Kind, Row, bounded_row
from ..native._arrays import Array, exact_sum
from ..presolve._rewrite import mapped
from ..problem._builder import Builder
from ..problem._errors import MAX_LINE_BYTES, check_variable
from ..problem._instance import Instance, Units
from . import _opb_bulk as bulk
from . import _tokens
from ._bulk import new_sink, read_block, room_for
from ._opb_names import Names
from ._opb_syntax import GOAL, PRESERVED, Statements, Term, constraint_of, factors_of, terms_of
from ._source import Source

_SOFT = re.compile(rb"\[\s*(\S+?)\s*\](.*)", re.DOTALL)
_COUNTS = re.compile(rb"\s*\*\s*#variable=\s*(\d{1,30})\s+#constraint=\s*(\d{1,30})")
_GOALS = {b"min": bulk.MINIMISE, b"max": bulk.MAXIMISE, b"soft": bulk.SOFT}
_MOST_REMEMBERED_TERMS = 1_000_000


def linear_row(text: bytes) -> Row:
    """Read one constraint, without its semicolon, as it stands among DIMACS lines."""
    terms, operator, bound, _ = constraint_of(text, {})
    literals = []
    for _, ((is_negated, name), *others) in terms:
        variable = _tokens.integer(name.removeprefix(b"x"), "a variable such as x1")
        check_variable(variable)
        if others or not variable:
            raise ValueError("products and x0 are allowed only in a file that is all OPB")
        literals.append(-variable if is_negated else variable)
    return bounded_row(literals, [term.coefficient for term in terms], operator, bound)


def read_opb(source: Source) -> Instance:
    reader = _Reader(source)
    for first_line, block in _joined_blocks(source):
        read_block(source, reader, first_line, block)
    return reader.finish()


def _joined_blocks(source: Source) -> Iterator[tuple[int, bytes]]:
    """Keep a statement of many lines, as an objective often is, in one piece for the kernel."""
    first_line, size, waiting = 1, 0, list[bytes]()
    for line, block in source.blocks():
        if not waiting:
            first_line, size = line, 0
        waiting.append(block)
        size += len(block)
        if b";" in block or b"=" in block[-200:] or size > MAX_LINE_BYTES:
            yield first_line, b"".join(waiting)
            waiting = []
    if waiting:
        yield first_line, b"".join(waiting)


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.builder, self.names, self.statements = Builder(), Names(), Statements(source)
        self.declared: tuple[int, int] | None = None
        self.num_cost_terms = 0
        self.goal = bulk.NO_GOAL
        self.lowest = 0
        """The least value of the objective, as one to minimise."""
        self.cost_limit: int | None = None
        self.first_typed_line: int | None = None
        self.sink, self.terms = new_sink(0), bulk.new_terms(0)
        self.codes_by_text: dict[bytes, int] = {}
        self.hyphenated: dict[bytes, None] = {}

    def read_in_bulk(self, text: Array, position: int, line: int) -> tuple[int, int]:
        # The header is a comment, which the kernel would pass over.
        is_at_top = not self.declared and not self.builder.num_constraints
        if not self.statements.is_idle or (is_at_top and _is_comment(text, position)):
            return position, line
        if len(self.sink.literals) < (room := room_for(text)):
            self.sink, self.terms = new_sink(room), bulk.new_terms(room)
        tally, ahead = np.zeros((2, bulk.TALLY_ENTRIES), np.int64)
        tally[bulk.LINE], tally[bulk.GOAL] = line, self.goal
        reached = bulk.read_statements(text, position, tally, ahead, self.terms, self.sink)
        try:
            codes = self._codes(text, int(tally[bulk.TERMS]))
        except ValueError:
            return position, line
        if tally[bulk.ROWS] or tally[bulk.GOAL] != self.goal:
            self.statements.go_on()
        if count := int(tally[bulk.ROWS]):
            block, _ = self.sink.contents(count)
            image = np.concatenate([codes[:1] * 0, codes])
            literals = mapped(block.literals, image) if len(codes) else block.literals
            self.builder = self.builder.with_block(replace(block, literals=literals))
            self.names.mention(codes)
            self.lowest -= exact_sum(block.weights[self.sink.marks[:count]])
            self.num_cost_terms += int(np.count_nonzero(block.kinds == Kind.CLAUSE.value))
        self.goal = int(tally[bulk.GOAL])
        self.first_typed_line = self.first_typed_line or int(tally[bulk.FIRST_TYPED_LINE])
        return reached, int(tally[bulk.LINE])

    def _codes(self, text: Array, count: int) -> Array:
        """Return the code of each term that the kernel has listed."""
        codes, known = self.terms.codes[:count], self.codes_by_text
        if len(known) > _MOST_REMEMBERED_TERMS:
            known.clear()
        if len(open_terms := np.flatnonzero(codes == 0)):
            spans = map(slice, *(ends[open_terms].tolist() for ends in self.terms[1:]))
            texts = list(map(text.tobytes().__getitem__, spans))
            for new in dict.fromkeys(texts):
                if new not in known:
                    known[new] = self.names.code_of(factors_of(new))
            codes[open_terms] = list(map(known.__getitem__, texts))
        return codes

    def read_line(self, number: int, line: bytes) -> None:
        if not self.declared and (counts := _COUNTS.match(line)):
            self.declared = int(counts[1]), int(counts[2])
        self._read_all(self.statements.feed(number, line))

    def _read_all(self, statements: Iterable[tuple[int, bytes]]) -> None:
        for line, statement in statements:
            had_hyphens = bool(self.hyphenated)
            try:
                goal = GOAL.fullmatch(statement)
                is_standard = self._read_goal(line, goal) if goal else self._read(line, statement)
            except ValueError as error:
                raise self.source.error(line, error) from None
            if self.hyphenated and not had_hyphens:
                name = _tokens.quoted(next(iter(self.hyphenated)))
                self.source.warn(line, f"{name} is taken for one name; a minus sign needs blanks")
            if not is_standard:
                self.first_typed_line = self.first_typed_line or line

    def _read_goal(self, line: int, goal: re.Match[bytes]) -> bool:
        if self.goal != bulk.NO_GOAL:
            raise ValueError("a file has only one 'min:', 'max:' or 'soft:' line")
        self.goal = _GOALS[goal[1].lower()]
        if self.goal == bulk.SOFT:
            if goal[2].strip():
                self.cost_limit = _tokens.integer(goal[2].strip(), "an integer cost limit")
            return True
        terms, is_standard = terms_of(goal[2], self.hyphenated)
        for term, literal in zip(terms, self._literals(terms), strict=True):
            cost = self._sign * term.coefficient
            self.lowest += min(cost, 0)
            soft = Row(Kind.CLAUSE, [literal if cost < 0 else -literal], abs(cost))
            self.builder = self.builder.with_row(soft, line=line)
        self.num_cost_terms += len(terms)
        return is_standard

    def _read(self, line: int, statement: bytes) -> bool:
        """Add a constraint, and return whether it is written as the standard has it."""
        weight = None
        if preserved := PRESERVED.fullmatch(statement):
            # It tells a proof checker which variables matter, and constrains nothing.
            self._literals([Term(0, [factor]) for factor in factors_of(preserved[1])])
            return True
        if soft := _SOFT.fullmatch(statement):
            weight, statement = _tokens.integer(soft[1], "an integer weight"), soft[2]
            if self.goal != bulk.SOFT:
                raise ValueError("a soft constraint needs a 'soft: ;' line before it")
            if weight < 0:
                raise ValueError(f"the weight {weight} is negative")
        terms, operator, bound, is_standard = constraint_of(statement, self.hyphenated)
        coefficients = [term.coefficient for term in terms]
        row = bounded_row(self._literals(terms), coefficients, operator, bound)
        self.builder = self.builder.with_row(row._replace(weight=weight), line=line)
        return is_standard

    def _literals(self, terms: list[Term]) -> list[int]:
        codes = [self.names.code_of(term.factors) for term in terms]
        self.names.mention(codes)
        return codes

    @property
    def _sign(self) -> int:
        return -1 if self.goal == bulk.MAXIMISE else 1

    def finish(self) -> Instance:
        self._read_all(self.statements.finish())
        declared_variables = self.declared[0] if self.declared else 0
        try:
            check_variable(declared_variables)
        except ValueError as error:
            raise self.source.error(1, error) from None
        numbering = self.names.numbering(declared_variables)
        self._warn(numbering.size)
        formula = self.builder.freeze()
        numbering.renumber(formula.literals)
        return Instance(
            replace(formula, num_variables=numbering.size + len(numbering.products)),
            Units(objective_sign=self._sign, objective_offset=self._sign * self.lowest),
            "opb",
            labels=numbering.labels,
            products=numbering.products,
            cost_limit=self.cost_limit,
        )

    def _warn(self, size: int) -> None:
        count = self.builder.num_constraints - self.num_cost_terms
        # A file that starts at x0 may give its largest index as the count.
        variables, constraints = self.declared or (size, count)
        if size > variables + self.names.has_x0 or count != constraints:
            self.source.warn(
                1,
                f"the header says {variables} variables and {constraints} "
                f"constraints, but the file has {size} and {count}",
            )
        if lines := [x for x in (self.first_typed_line, self.statements.first_unclosed) if x]:
            self.source.warn(
                min(lines),
                "this is not standard OPB, which has terms such as '+1 x1' and ends "
                "each statement with ';'; other solvers may refuse it",
            )


def _is_comment(text: Array, position: int) -> bool:
    return text[position : position + 200].tobytes().lstrip().startswith(b"*")
