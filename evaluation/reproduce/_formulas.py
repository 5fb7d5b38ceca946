"""Formulas of several families that take a SAT solver up to some seconds."""

import random
from collections.abc import Iterator, Sequence
from itertools import combinations, count, product

Cnf = list[list[int]]


class _Circuit:
    def __init__(self) -> None:
        self._variables = count(2)
        self.false = -1
        self.clauses: Cnf = [[1]]

    def inputs(self, size: int) -> list[int]:
        return [next(self._variables) for _ in range(size)]

    def both(self, a: int, b: int) -> int:
        out = next(self._variables)
        self.clauses += [[-out, a], [-out, b], [out, -a, -b]]
        return out

    def xor(self, a: int, b: int) -> int:
        out = next(self._variables)
        self.clauses += [[-out, a, b], [-out, -a, -b], [out, -a, b], [out, a, -b]]
        return out

    def times(self, left: Sequence[int], right: Sequence[int]) -> list[int]:
        """Return the bits of a product, the lowest first."""
        total = [self.false] * len(left)
        for shift, bit in enumerate(right):
            carry = self.false
            for place, other in enumerate(left, shift):
                a, b = total[place], self.both(bit, other)
                total[place] = self.xor(half := self.xor(a, b), carry)
                carry = -self.both(-self.both(a, b), -self.both(half, carry))
            total.append(carry)
        return total


def _exactly_one(literals: list[int]) -> Cnf:
    return [literals, *([-a, -b] for a, b in combinations(literals, 2))]


def _random(size: int, seed: int) -> Cnf:
    rng = random.Random(seed)
    triples = (rng.sample(range(1, size + 1), 3) for _ in range(round(4.26 * size)))
    return [[rng.choice((-x, x)) for x in triple] for triple in triples]


def _commuted(bits: int) -> Cnf:
    """Say that a times b is not b times a."""
    circuit = _Circuit()
    a, b = circuit.inputs(bits), circuit.inputs(bits)
    differences = list(map(circuit.xor, circuit.times(a, b), circuit.times(b, a)))
    return [*circuit.clauses, differences]


def _factors(number: int) -> Cnf:
    circuit, bits = _Circuit(), (number.bit_length() + 1) // 2
    outputs = circuit.times(circuit.inputs(bits), circuit.inputs(bits))
    return circuit.clauses + [[x if number >> i & 1 else -x] for i, x in enumerate(outputs)]


def _parities(size: int, seed: int) -> Cnf:
    """Say that the parity of some bits depends on their order."""
    circuit = _Circuit()
    bits, ends = circuit.inputs(size), []
    for order in (bits, random.Random(seed).sample(bits, size)):
        ends.append(order[0])
        for bit in order[1:]:
            ends[-1] = circuit.xor(ends[-1], bit)
    return [*circuit.clauses, [ends[0]], [-ends[1]]]


def _colouring(vertices: int, edges: int, colours: int, seed: int) -> Cnf:
    pairs = random.Random(seed).sample(list(combinations(range(vertices), 2)), edges)
    of = [[v * colours + c + 1 for c in range(colours)] for v in range(vertices)]
    return of + [[-x, -y] for a, b in pairs for x, y in zip(of[a], of[b], strict=True)]


def _pigeons(holes: int) -> Cnf:
    of = [[p * holes + h + 1 for h in range(holes)] for p in range(holes + 1)]
    return of + [[-x, -y] for a, b in combinations(of, 2) for x, y in zip(a, b, strict=True)]


def _progressions(size: int, first: int, second: int) -> Cnf:
    """Colour the numbers so that neither colour has an arithmetic progression of its length."""
    return [
        [sign * x for x in range(start, start + step * length, step)]
        for sign, length in ((1, first), (-1, second))
        for step in range(1, size)
        for start in range(1, size - step * (length - 1) + 1)
    ]


def _latin_square(size: int, given: float, seed: int) -> Cnf:
    """Complete a square, of which a part is given from one with shuffled rows and columns."""
    rng, cells = random.Random(seed), list(product(range(size), repeat=2))
    rows, columns = rng.sample(range(size), size), rng.sample(range(size), size)

    def holds(row: int, column: int, value: int) -> int:
        return (row * size + column) * size + value + 1

    clauses = [
        [holds(r, c, (rows[r] + columns[c]) % size)] for r, c in cells if rng.random() < given
    ]
    for a, b in cells:
        clauses += _exactly_one([holds(a, b, x) for x in range(size)])
        clauses += _exactly_one([holds(a, x, b) for x in range(size)])
        clauses += _exactly_one([holds(x, a, b) for x in range(size)])
    return clauses


def formulas() -> Iterator[tuple[str, Cnf]]:
    for seed in range(4):
        yield f"random 3-SAT, 230 variables, seed {seed}", _random(230, seed)
    for bits in (6, 7):
        yield f"multipliers of {bits} bits", _commuted(bits)
    for number in (100_003 * 120_011, 2**31 - 1, 200_003 * 250_007, 8_589_934_609):
        yield f"factors of {number}", _factors(number)
    for seed in range(2):
        yield f"parities of 30 bits, seed {seed}", _parities(30, seed)
    for seed in range(3):
        yield f"4-colouring, seed {seed}", _colouring(140, 590, 4, seed)
    yield "pigeons in 8 holes", _pigeons(8)
    for size, first, second in ((97, 3, 10), (96, 3, 10), (73, 4, 6)):
        yield f"van der Waerden {first}, {second} on {size}", _progressions(size, first, second)
    for seed in range(2):
        yield f"Latin square of 33, seed {seed}", _latin_square(33, 0.58, seed)
