"""Numbers for the variables and products of an OPB file, which only its last line settles.

Until then each has a code. That of x<number> is the number plus 1, since files do use x0. Other
names and products are counted from `_FIRST_OTHER`.
"""

import re
from typing import NamedTuple

import numpy as np

from ..native._arrays import Array
from ..problem._errors import MAX_VARIABLES, check_variable
from . import _tokens

_FIRST_OTHER = 1 << 26
_NUMBERED = re.compile(rb"x(\d+)")
_MOST_LOOSE_MENTIONS = 100_000


class Numbering(NamedTuple):
    size: int
    labels: list[str] | None
    products: list[list[int]]
    variables: Array
    """For each numbered code and then each other one, its variable."""
    num_numbered: int

    def renumber(self, literals: Array) -> None:
        for first in range(0, len(literals), _MOST_LOOSE_MENTIONS):
            piece = literals[first : first + _MOST_LOOSE_MENTIONS]
            piece[:] = self.variables.take(_packed(abs(piece), self.num_numbered)) * np.sign(piece)


def _packed(codes: Array, num_numbered: int) -> Array:
    return codes - (codes >= _FIRST_OTHER) * np.int32(_FIRST_OTHER - num_numbered)


class Names:
    def __init__(self) -> None:
        self.is_numbered = True
        """Whether every name is x and a number."""
        self.has_x0 = False
        self._others: dict[bytes | tuple[int, ...], int] = {}
        self._factors: dict[int, list[int]] = {}
        self._padded: dict[int, int] = {}
        """For a name such as x007, the code that it has if the file is numbered."""
        self._mentions: list[Array] = []
        self._loose_mentions: list[int] = []

    def code_of(self, factors: list[tuple[bool, bytes]]) -> int:
        """Return the signed code of a literal, or that of a product."""
        codes = [self._variable(name) * (-1 if negated else 1) for negated, name in factors]
        if len(codes) == 1:
            return codes[0]
        product = self._other(tuple(sorted(set(codes))))
        self._factors.setdefault(product, list(dict.fromkeys(codes)))
        return product

    def mention(self, codes: Array | list[int]) -> None:
        """Take note of terms, in the order of the file."""
        if isinstance(codes, list):
            self._loose_mentions += codes
        if not isinstance(codes, list) or len(self._loose_mentions) > _MOST_LOOSE_MENTIONS:
            self._mentions.append(abs(np.array(self._loose_mentions, np.int32)))
            self._loose_mentions = []
        if not isinstance(codes, list):
            self._mentions.append(abs(codes))

    def _variable(self, name: bytes) -> int:
        if not (numbered := _NUMBERED.fullmatch(name)):
            self.is_numbered = False
            return self._other(name)
        number = _tokens.integer(numbered[1], "a variable such as x1")
        if self.is_numbered:
            check_variable(number)
        self.has_x0 |= number == 0
        if number <= MAX_VARIABLES and name == b"x%d" % number:
            return number + 1
        self._padded[self._other(name)] = number + 1
        return self._other(name)

    def _other(self, key: bytes | tuple[int, ...]) -> int:
        check_variable(len(self._others))
        return self._others.setdefault(key, _FIRST_OTHER + len(self._others))

    def numbering(self, declared: int) -> Numbering:
        """Number the user's variables, at least `declared` of them, and then the products."""
        self.mention(np.zeros(0, np.int32))
        inner = [abs(code) for factors in self._factors.values() for code in factors]
        inner += self._padded.values() if self.is_numbered else ()
        everywhere = [*self._mentions, np.array(inner, np.int32)]
        count = 1 + max(int(c.max(initial=1, where=c < _FIRST_OTHER)) for c in everywhere)
        variables = np.zeros(count + len(self._others), np.int32)
        shift = count - _FIRST_OTHER
        if self.is_numbered:
            variables[:count] = np.arange(count) - (not self.has_x0)
            for code, plain in self._padded.items():
                variables[code + shift] = variables[plain]
            size = max(int(variables[count - 1]), declared)
            labels = [f"x{number}" for number in range(size)] if self.has_x0 else None
        else:
            codes = self._in_order_of_appearance()
            size, labels = len(codes), self._labels(codes)
            variables[_packed(np.array(codes), count)] = np.arange(1, size + 1)
        variables[[code + shift for code in self._factors]] = (
            size + 1 + np.arange(len(self._factors))
        )

        def renumbered(code: int) -> int:
            variable = int(variables[abs(code) + shift * (abs(code) >= _FIRST_OTHER)])
            return variable if code > 0 else -variable

        products = [sorted(map(renumbered, factors)) for factors in self._factors.values()]
        return Numbering(size, labels, products, variables, count)

    def _in_order_of_appearance(self) -> list[int]:
        terms: dict[int, None] = {}
        for codes in self._mentions:
            terms |= dict.fromkeys(codes.tolist())
        factors = (abs(code) for term in terms for code in self._factors.get(term, [term]))
        return list(dict.fromkeys(factors))

    def _labels(self, codes: list[int]) -> list[str]:
        names = {code: name for name, code in self._others.items() if isinstance(name, bytes)}
        return [_text(names[code]) if code in names else f"x{code - 1}" for code in codes]


def _text(name: bytes) -> str:
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("cp1252", "backslashreplace")
