"""The reader for CNF, both WCNF formats and the hybrid dialects."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ..forms._formula import Formula, Kind, Row, bounded_row
from ..native._arrays import Array
from ..problem._builder import Builder
from ..problem._errors import MAX_VARIABLES, check_variable
from ..problem._instance import Instance, Units
from . import _opb, _tokens
from ._bulk import new_sink, read_block, room_for
from ._dimacs_bulk import Layout, read_lines
from ._source import Source
from ._tokens import quoted

_PLAIN_TAGS = {
    b"cnf": Kind.CLAUSE,
    b"x": Kind.XOR,
    b"xor": Kind.XOR,
    b"n": Kind.NOT_ALL_EQUAL,
    b"nae": Kind.NOT_ALL_EQUAL,
}
_ONE_TAGS = {b"a": "<=", b"amo": "<=", b"e": "=", b"eo": "="}
_BOUND_TAGS = (b"ek", b"k", b"d", b"card")
_OPERATORS = (b"<=", b">=", b"<", b">", b"=")
_HEADERS = (b"cnf", b"cnf+", b"knf", b"pbo", b"hybrid", b"wcnf", b"wcnf+")

_BOUND = re.compile(rb"(<=|>=|<|>|=)?([+-]?\d+)")
_JOINED_XOR = re.compile(rb"x-?\d+")
_TAGGED_LINE = rb"(?:cnf|card)(?:[ \t]+[-+<>=\d]+)+[ \t]*$"
COMMENT = re.compile(rb"^[ \t]*(?!" + _TAGGED_LINE + rb")[c*].*", re.MULTILINE)
_HEAVIEST = 2**63 - 1


@dataclass
class _Open:
    """A constraint whose closing 0 has not come yet."""

    line: int
    weight: tuple[int, int] | None
    tag: bytes = b"cnf"
    operator: str = ""
    bound: int = 0
    literals: list[int] = field(default_factory=list)


def read_dimacs(source: Source, *, weighted: bool, dialect: str | None) -> Instance:
    """Read the source. `weighted` says how to take a file that has no header."""
    reader = _Reader(source, weighted, dialect)
    for first_line, block in source.blocks():
        read_block(source, reader, first_line, block)
    return reader.finish()


class _Reader:
    def __init__(self, source: Source, weighted: bool, dialect: str | None) -> None:
        self.source, self.weighted, self.dialect = source, weighted, dialect
        self.builder = Builder()
        self.header = b""
        self.header_line = 0
        self.declared = (0, 0)
        self.top: tuple[int, int] | None = None
        self.open: _Open | None = None
        self.ended = False
        self.sink = new_sink(0)
        # These wait for the end of the file, which settles the dialect and the variable count.
        self.negative_bounds: list[int] = []
        self.global_bounds: list[_Open] = []

    def read_in_bulk(self, text: Array, position: int, line: int) -> tuple[int, int]:
        if self.open or self.ended or (self.top and self.top[1]):
            return position, line
        if len(self.sink.literals) < room_for(text):
            self.sink = new_sink(room_for(text))
        layout = Layout(
            is_weighted=self.weighted,
            tags_may_lead=self.header.startswith(b"wcnf"),
            k_is_at_least=self.header == b"knf",
            heaviest_soft=min(max(self.top[0] - 1, -1), _HEAVIEST) if self.top else _HEAVIEST,
            top=np.frombuffer(b"%d" % max(self.top[0], 0) if self.top else b"", np.uint8),
        )
        position, line, count = read_lines(text, position, line, layout, self.sink)
        if count:
            marked = np.flatnonzero(self.sink.marks[:count]) + self.builder.num_constraints
            self.negative_bounds += marked.tolist()
            self.builder = self.builder.with_block(*self.sink.contents(count))
        return position, line

    def read_line(self, number: int, line: bytes) -> None:
        tokens = line.split()
        if not tokens or (tokens[0][:1] in b"c*" and COMMENT.match(line)):
            return
        if self.ended:
            if tokens != [b"0"]:
                raise ValueError("only a lone 0 may follow the '%' that ends the file")
        elif tokens == [b"%"]:
            self.ended = True
        elif self.open is None and tokens[0] == b"p":
            self._read_header(number, tokens)
        else:
            position = 0
            while position < len(tokens):
                if self.open is None:
                    position = self._begin(number, tokens, position)
                else:
                    position = self._continue(self.open, tokens, position)

    def _read_header(self, number: int, tokens: list[bytes]) -> None:
        if self.header or self.builder.num_constraints:
            raise ValueError("a header may come only once, and before the first constraint")
        if not 4 <= len(tokens) <= 5 or tokens[1].lower() not in _HEADERS:
            raise ValueError(
                "expected a header such as 'p cnf VARIABLES CLAUSES' or 'p wcnf "
                "VARIABLES CLAUSES TOP'"
            )
        self.header, self.header_line = tokens[1].lower(), number
        variables, constraints = (_tokens.integer(token, "a count") for token in tokens[2:4])
        if min(variables, constraints) < 0:
            raise ValueError("the counts of a header cannot be negative")
        check_variable(variables)
        self.declared = variables, constraints
        has_top = len(tokens) == 5
        self.weighted = self.header.startswith(b"wcnf") or (self.header == b"hybrid" and has_top)
        if has_top and not self.weighted:
            raise ValueError("this header takes no top weight; use 'p wcnf' for weighted clauses")
        if has_top:
            self.top = _tokens.decimal(tokens[4], "the top weight")

    def _begin(self, number: int, tokens: list[bytes], position: int) -> int:
        """Read the weight, tag and bound of a constraint. Return the position after them."""
        head = tokens[position : position + 5]
        if self.weighted and head[0] in (b"x", b"w") and self.header.startswith(b"wcnf"):
            head[:2] = reversed(head[:2])
        constraint = _Open(number, None)
        if head[0] == b"h":
            used = 1
        elif self.weighted:
            constraint.weight, used = self._weight(head[0]), 1
        else:
            used = 0
        tag = head[used] if used < len(head) else b""

        unclosed = tokens[-1].endswith(b";") or (len(tokens) > 1 and tokens[-2] in _OPERATORS)
        if position == 0 and (tag == b"g" or (unclosed and tag not in _BOUND_TAGS)):
            self._read_unclosed(constraint, head[used:] + tokens[len(head) :])
            return len(tokens)
        self.open = constraint
        if _JOINED_XOR.fullmatch(tag):
            constraint.tag, tokens[position + used] = b"x", tag[1:]
        elif tag in _PLAIN_TAGS or tag in _ONE_TAGS:
            constraint.tag, used = tag, used + 1
        elif tag in _BOUND_TAGS:
            width = 2 if head[used + 1 : used + 2] and head[used + 1] in _OPERATORS else 1
            bound = _BOUND.fullmatch(b"".join(head[used + 1 : used + 1 + width]))
            if not bound:
                raise ValueError(f"expected a bound after {quoted(tag)}, such as 2 or <=2")
            constraint.tag, constraint.operator = tag, (bound[1] or b"").decode()
            constraint.bound, used = _tokens.integer(bound[2], "a bound"), used + 1 + width
        return position + used

    def _weight(self, token: bytes) -> tuple[int, int] | None:
        digits, places = _tokens.decimal(token, "a weight or 'h'")
        if digits < 0:
            hint = "" if self.header else "; a file without weights needs a 'p cnf' header"
            raise ValueError(f"the weight {token.decode()} is negative{hint}")
        if self.top and digits * 10 ** self.top[1] >= self.top[0] * 10**places:
            return None
        if digits >= 2**63 * 10**places:
            raise ValueError(f"the weight {token.decode()} is not below 2^63")
        return digits, places

    def _continue(self, constraint: _Open, tokens: list[bytes], position: int) -> int:
        for index in range(position, len(tokens)):
            literal = _tokens.literal(tokens[index])
            if literal == 0:
                self.open = None
                self._add(constraint, self._closed_row(constraint))
                return index + 1
            constraint.literals.append(literal)
        return len(tokens)

    def _closed_row(self, constraint: _Open) -> Row:
        tag, literals, bound = constraint.tag, constraint.literals, constraint.bound
        if tag in _PLAIN_TAGS:
            return Row(_PLAIN_TAGS[tag], literals, None)
        if tag in _ONE_TAGS:
            return bounded_row(literals, None, _ONE_TAGS[tag], 1)
        if constraint.operator:
            return bounded_row(literals, None, constraint.operator, bound)
        if tag == b"k" and self.header == b"knf":
            return bounded_row(literals, None, ">=", bound)
        if tag in (b"ek", b"k"):
            return bounded_row(literals, None, "=", bound if bound >= 0 else len(literals) + bound)
        if bound >= 0:
            return bounded_row(literals, None, ">=", bound)
        self.negative_bounds.append(self.builder.num_constraints)
        return Row(Kind.COUNT, literals, None, 0, min(-bound, len(literals) + 1))

    def _read_unclosed(self, constraint: _Open, tokens: list[bytes]) -> None:
        """Read one of the forms that take a whole line and have no closing 0."""
        if tokens[:1] == [b"g"]:
            if len(tokens) < 2 or tokens[2:] not in ([], [b"0"]):
                raise ValueError("expected 'g BOUND', with nothing after it")
            constraint.bound = abs(_tokens.integer(tokens[1], "a bound"))
            constraint.operator = "<=" if tokens[1].startswith(b"-") else ">="
            self.global_bounds.append(constraint)
            return
        if len(tokens) < 2:
            raise ValueError("expected a constraint")
        if tokens[-1].endswith(b";"):
            self._add(constraint, _opb.linear_row(b" ".join(tokens)[:-1]))
            return
        *terms, operator, bound = tokens
        coefficients = None
        if terms[:1] == [b"w"]:
            pairs = [term.partition(b"*") for term in terms[1:]]
            coefficients = [_tokens.integer(pair[0], "COEFFICIENT*LITERAL") for pair in pairs]
            terms = [pair[2] for pair in pairs]
        literals = [_tokens.literal(term) for term in terms]
        if 0 in literals:
            raise ValueError("0 is not a literal; a line with a bound at its end has no closing 0")
        row = bounded_row(
            literals, coefficients, operator.decode(), _tokens.integer(bound, "a bound")
        )
        self._add(constraint, row)

    def _add(self, constraint: _Open, row: Row) -> None:
        digits, places = constraint.weight or (None, 0)
        self.builder = self.builder.with_row(row._replace(weight=digits), places, constraint.line)

    def finish(self) -> Instance:
        if self.open:
            raise self.source.error(
                self.open.line,
                "the file ends before this constraint's closing 0: was it cut short?",
            )
        self._warn_of_wrong_counts()
        self.builder = self.builder.with_variables(self.declared[0])
        size = self.builder.num_variables
        for constraint in self.global_bounds:
            try:
                everything = list(range(1, min(size, MAX_VARIABLES) + 1))
                self._add(
                    constraint, bounded_row(everything, None, constraint.operator, constraint.bound)
                )
            except ValueError as error:
                raise self.source.error(constraint.line, error) from None
        formula = self._settle_dialect(self.builder.freeze())
        limit = 2**64 * 10**self.builder.places
        if formula.soft_weight >= limit:
            culprit = np.searchsorted(np.cumsum(formula.weights, dtype=object), limit)
            raise self.source.error(
                int(formula.lines[culprit]), "the soft weights add up to 2^64 or more"
            )
        return Instance(formula, Units(self.builder.places), "maxsat" if self.weighted else "sat")

    def _settle_dialect(self, formula: Formula) -> Formula:
        if not self.negative_bounds:
            return formula
        hints = {"fouriersat": bool(self.global_bounds), "afsat": self.header == b"pbo"}
        implied = [dialect for dialect, seen in hints.items() if seen]
        if self.dialect is None and len(implied) != 1:
            raise self.source.error(
                int(formula.lines[self.negative_bounds[0]]),
                "a bound -K means at most K in FourierSAT but fewer than K in Accelerated Fourier "
                "SAT; choose with --dialect fouriersat|afsat",
            )
        rows, upper = self.negative_bounds, formula.upper.copy()
        strict = (self.dialect or implied[0]) == "afsat"
        upper[rows] = np.minimum(upper[rows] - strict, formula.lengths[rows])
        return replace(formula, upper=upper)

    def _warn_of_wrong_counts(self) -> None:
        variables, constraints = self.declared
        found = self.builder.num_variables, self.builder.num_constraints
        # Published files differ on whether a `g` line counts.
        counted = found[1] <= constraints <= found[1] + len(self.global_bounds)
        if self.header and (found[0] > variables or not counted):
            self.source.warn(
                self.header_line,
                f"the header says {variables} variables and "
                f"{constraints} constraints, but the file has {max(found[0], variables)} "
                f"and {found[1]}",
            )
