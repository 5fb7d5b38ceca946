"""Plain clauses for every other kind of constraint, with the same optimum."""

from collections import defaultdict, deque
from itertools import combinations, product

from pysat.card import CardEnc, EncType

from ..problem._diagram import FALSE, TRUE, share, unroll_row
from ..problem._formula import Formula, Kind, Row, concatenate, from_rows

Clauses = list[list[int]]

_LONGEST_DIRECT_XOR = 4
_LONGEST_PAIRWISE = 32
_LARGEST_SEQUENTIAL = 600
_LONGEST_TOTALIZER = 3_000
_LARGEST_DIAGRAM = 6_000


def clausify(formula: Formula) -> Formula:
    """Encode a formula in normal form. New variables come after its own."""
    is_clause = formula.kinds == Kind.CLAUSE
    encoder, rows = Encoder(formula.num_variables), []
    for row in formula.take(~is_clause).rows():
        if row.weight is None or _is_direct(row):
            # The clauses of a direct encoding are never violated together, so each can be soft.
            rows += [Row(Kind.CLAUSE, clause, row.weight) for clause in encoder.encode(row)]
        else:
            holds = encoder.fresh()
            rows += [Row(Kind.CLAUSE, [*clause, -holds], None) for clause in encoder.encode(row)]
            rows.append(Row(Kind.CLAUSE, [holds], row.weight))
    clauses = formula.take(is_clause)
    plain = Formula(
        clauses.num_variables,
        clauses.starts,
        clauses.literals,
        clauses.kinds,
        clauses.hard,
        clauses.weights,
    )
    return concatenate([plain, from_rows(rows)], encoder.num_variables, formula.offset)


def _is_direct(row: Row) -> bool:
    short_xor = row.kind == Kind.XOR and len(row.literals) <= _LONGEST_DIRECT_XOR
    return short_xor or row.kind == Kind.NOT_ALL_EQUAL


class Encoder:
    """Hands out the auxiliary variables of encodings."""

    def __init__(self, num_variables: int) -> None:
        self.num_variables = num_variables

    def fresh(self) -> int:
        self.num_variables += 1
        return self.num_variables

    def encode(self, row: Row) -> Clauses:
        literals, negated = row.literals, [-literal for literal in row.literals]
        match row.kind:
            case Kind.CLAUSE:
                return [literals]
            case Kind.XOR:
                return self._xor(literals)
            case Kind.NOT_ALL_EQUAL:
                return [literals, negated]
            case Kind.COUNT:
                return self._at_most(literals, row.upper) + self._at_most(
                    negated, len(literals) - row.lower
                )
        return self._by_diagram(row) or self._by_adders(row)

    def _xor(self, literals: list[int]) -> Clauses:
        queue, clauses = deque(literals), []
        while len(queue) > _LONGEST_DIRECT_XOR:
            queue.append(self.fresh())
            clauses += _direct_xor(
                [*(queue.popleft() for _ in range(_LONGEST_DIRECT_XOR - 1)), -queue[-1]]
            )
        return clauses + _direct_xor(list(queue))

    def _at_most(self, literals: list[int], bound: int) -> Clauses:
        length = len(literals)
        if bound >= length:
            return []
        if bound == length - 1 or bound == 0 or (bound == 1 and length <= _LONGEST_PAIRWISE):
            return [[-literal for literal in group] for group in combinations(literals, bound + 1)]
        if bound == 1:
            return self._ladder(literals)
        if length > _LONGEST_TOTALIZER:
            return self._by_adders(Row(Kind.COUNT, literals, None, 0, bound))
        small = bound * (length - bound) <= _LARGEST_SEQUENTIAL
        encoding = EncType.seqcounter if small else EncType.kmtotalizer
        encoded = CardEnc.atmost(literals, bound, top_id=self.num_variables, encoding=encoding)
        self.num_variables = max(self.num_variables, encoded.nv)
        return encoded.clauses

    def _ladder(self, literals: list[int]) -> Clauses:
        """At most one, in linear time; PySAT's own takes seconds on thousands of literals."""
        clauses, earlier = [], literals[0]
        for literal in literals[1:]:
            so_far = self.fresh()
            clauses += [[-earlier, -literal], [-earlier, so_far], [-literal, so_far]]
            earlier = so_far
        return clauses

    def _by_diagram(self, row: Row) -> Clauses | None:
        """One variable a node, which implies the child that the node's variable selects."""
        layers = unroll_row(row, _LARGEST_DIAGRAM) if sum(row.coefficients or ()) < 2**60 else None
        if layers is None:
            return None
        diagram = share([layers])
        root, shift = int(diagram.roots[0]), self.num_variables - 1
        self.num_variables += diagram.num_nodes
        clauses = [[root + shift]] if root > TRUE else [[]] * (root == FALSE)
        nodes = zip(
            diagram.variables[2:].tolist(), diagram.children.reshape(-1, 2).tolist(), strict=True
        )
        for node, (variable, children) in enumerate(nodes, 2):
            implied = [[] if child == FALSE else [child + shift] for child in children]
            for child, then, other_way in zip(
                children, implied, (variable + 1, -variable - 1), strict=True
            ):
                if child != TRUE:
                    clauses.append([-node - shift, other_way, *then])
            if TRUE not in children:
                clauses.append([-node - shift, *implied[0], *implied[1]])
        return clauses

    def _by_adders(self, row: Row) -> Clauses:
        """Add the terms in binary and compare: small for any coefficients, but weak."""
        values = row.coefficients or [1] * len(row.literals)
        columns: dict[int, deque[int]] = defaultdict(deque)
        for value, literal in zip(values, row.literals, strict=True):
            for place in range(value.bit_length()):
                if value >> place & 1:
                    columns[place].append(literal)
        zero = self.fresh()
        clauses, bits = [[-zero]], []
        for place in range(sum(values).bit_length()):
            column = columns[place]
            while len(column) > 1:
                inputs = [column.popleft() if column else zero for _ in range(3)]
                total, carry = self.fresh(), self.fresh()
                clauses += _direct_xor([*inputs, -total])
                for first, second in combinations(inputs, 2):
                    clauses += [[-first, -second, carry], [first, second, -carry]]
                column.append(total)
                columns[place + 1].append(carry)
            bits.append(column[0] if column else zero)
        complement = (1 << len(bits)) - 1 - row.lower
        return (
            clauses
            + _binary_at_most(bits, row.upper)
            + _binary_at_most([-b for b in bits], complement)
        )


def _direct_xor(literals: list[int]) -> Clauses:
    return [
        [sign * literal for sign, literal in zip(signs, literals, strict=True)]
        for signs in product((1, -1), repeat=len(literals))
        if signs.count(-1) % 2 == 0
    ]


def _binary_at_most(bits: list[int], bound: int) -> Clauses:
    """A bit may exceed the bound's only if a higher one falls short of it."""
    return [
        [-bit, *(-bits[higher] for higher in range(place + 1, len(bits)) if bound >> higher & 1)]
        for place, bit in enumerate(bits)
        if not bound >> place & 1
    ]
