"""The model's variables as integers. One that an equation defines needs no literals of its own."""

from collections.abc import Callable, Iterator

from ...csp._expression import Expression, IntVar, Term, addends, operator_of
from ._domains import Domains
from ._integers import Linear
from ._store import TRUE
from ._sums import MOST_LISTED, Sums

# Definitions in terms of other definitions are followed this deep.
_DEEPEST = 8
# A chain of partial sums would grow quadratically, so a sum may swell only so far.
_MOST_SWELLING = 64
# Its definition, and one more.
_MOST_USES_OF_A_SUM = 2


class Variables:
    def __init__(self, sums: Sums, domains: Domains, integer: Callable[[Term], Linear]) -> None:
        self.free: dict[int, Linear] = {}
        """Those with literals of their own."""
        self._sums = sums
        self._domains = domains
        self._integer = integer
        self._known: dict[int, Linear] = {}
        self._definitions: dict[int, Term] = {}
        self._defined: set[int] = set()
        self._depth = 0

    def take_as_definition(self, condition: Term) -> bool:
        if not isinstance(condition, Expression) or condition._operator != "eq":
            return False
        for variable, term in (condition._operands[::-1], condition._operands):
            if type(variable) is IntVar and self._may_define(variable._index, term):
                self._definitions[variable._index] = term
                self._defined.add(variable._index)
                return True
        return False

    def _may_define(self, index: int, term: Term) -> bool:
        if index in self._defined:
            return False
        if isinstance(term, Expression) and term._operator == "element":
            return all(type(option) is int for option in term._operands[1:])
        is_wide = len(self._domains.of[index]) > self._sums.most_listed
        is_rare = self._domains.uses[index] <= _MOST_USES_OF_A_SUM
        parts = sum(operator_of(addend) != "constant" for addend, _ in addends(term))
        return parts <= 1 or is_wide or is_rare

    def __getitem__(self, index: int) -> Linear:
        if index not in self._known:
            definition = self._definitions.pop(index, None)
            if definition is not None and self._depth < _DEEPEST:
                self._define(index, definition)
            else:
                self._free(index)
                if definition is not None:
                    self._sums.store.jobs.append(self._equate_later(index, definition))
        return self._known[index]

    def _free(self, index: int) -> None:
        most_listed = MOST_LISTED if index in self._domains.named else None
        self.free[index] = self._sums.integer(self._domains.of[index], most_listed)
        self._known[index] = self.free[index]

    def _define(self, index: int, definition: Term) -> None:
        self._depth += 1
        value = self._integer(definition)
        self._depth -= 1
        # A definition that leads back to its variable has by now made that a free one.
        if index not in self._known:
            if len(value.terms) <= _MOST_SWELLING * len(addends(definition)):
                self._known[index] = self._sums.confined(value, self._domains.of[index])
                return
            self._free(index)
        self._sums.require_among(self._known[index] - value, [0], TRUE)

    def _equate_later(self, index: int, definition: Term) -> Iterator[None]:
        self._sums.require_among(self._known[index] - self._integer(definition), [0], TRUE)
        yield
