"""From a finite-domain model to a formula with the same optimum, and the ways between them."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ...csp._evaluate import variables_of
from ...csp._expression import Term, addends
from ...csp._frozen import FrozenModel
from ...forms._formula import Formula, Kind, concatenate, from_table
from ...native._arrays import Array, integers, row_sums, starts_of
from ...native._steps import Steps
from ...presolve._propagation import propagated
from ...problem._errors import UnsupportedError
from ._cliques import tight_cliques
from ._domains import Domains
from ._encoder import Encoder
from ._globals import each_value_once
from ._integers import Linear, Weighted, combination, whole
from ._store import TRUE, Store
from ._sums import MOST_LISTED, Sums

# Variables with more values than one of these are made of bits. The first that fits is taken.
_LISTING_LIMITS = MOST_LISTED, 128, 16
_LITERALS_PER_USED_VALUE = 3
_WORK_PER_PIECE = 500


@dataclass(frozen=True)
class BooleanForm:
    """A `Reformulation`. Each variable is its constant plus the factors of its true literals."""

    form: Formula
    starts: Array
    literals: Array
    factors: Array
    constants: Array
    free: dict[int, Linear]
    phases: Array
    guards: list[int]
    """For each soft condition, a literal that implies it."""

    @property
    def deciding(self) -> Array:
        return np.unique(abs(self.literals))

    def lift(self, assignment: Array) -> Array:
        is_true = assignment[abs(self.literals) - 1] == (self.literals > 0)
        return self.constants + row_sums(self.factors * is_true, self.starts)

    def project(self, original: Array) -> Array:
        """Propagation finds the values of all the literals that stand for expressions."""
        given: list[int] = []
        for index, linear in self.free.items():
            rest = original.item(index) - linear.constant
            for part, factor in reversed(linear.terms.items()):
                value = min(rest // factor, part.high)
                rest -= value * factor
                given += part.literals_for(value)
        phases = np.concatenate([np.array(given, np.int32), self.phases])
        return propagated(self.form, phases)[1:] > 0


def to_formula(model: FrozenModel, most_literals: int) -> Steps[BooleanForm]:
    """Raises `UnsupportedError` as soon as it is clear that the formula would be too large."""
    return Lowering(model, most_literals).steps()


@contextmanager
def _limited_nesting() -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise UnsupportedError("its expressions nest too deeply") from None


class Lowering:
    def __init__(self, model: FrozenModel, most_literals: int) -> None:
        self._model = model
        self._store = Store(most_literals)
        self._domains = Domains(model.variables)
        self._soft = [(condition, weight) for condition, weight in model.posted() if weight]
        self._values: list[Weighted] = []
        self._guards: list[int] = []

    def steps(self) -> Steps[BooleanForm]:
        size = 0
        with _limited_nesting():
            yield from self._tighten()
            for _ in self._post():
                yield _WORK_PER_PIECE + self._store.size - size
                size = self._store.size
        return self._finish()

    def guards_for(self, conditions: list[Term]) -> tuple[list[int], Formula]:
        """After the steps: return a literal that implies each condition, and what that adds."""
        with _limited_nesting():
            guards = list(map(self._encoder.guard, conditions))
            while self._store.jobs:
                deque(self._store.jobs.popleft(), maxlen=0)
        self._encoder.forget_expressions()
        return guards, self._store.take_formula()

    def _tighten(self) -> Steps[None]:
        self._hard = yield from self._domains.tighten(self._model.required())
        for term in self._model.costly():
            self._domains.note(term, variables_of(term))
            yield _WORK_PER_PIECE

    def _listing_limit(self) -> int:
        sizes = np.array([len(domain) for domain in self._domains.of], float)
        used = sizes * [max(self._domains.uses[index], 1) for index in range(len(sizes))]
        room = self._store.room / _LITERALS_PER_USED_VALUE
        fitting = (limit for limit in _LISTING_LIMITS if used[sizes <= limit].sum() <= room)
        return next(fitting, _LISTING_LIMITS[-1])

    def _post(self) -> Iterator[None]:
        model, store = self._model, self._store
        sums = Sums(store, self._listing_limit())
        encoder = self._encoder = Encoder(sums, self._domains)
        if self._domains.has_emptied:
            store.clause([])
        for condition in [x for x in self._hard if not encoder.variables.take_as_definition(x)]:
            encoder.require(condition)
            yield
        for index in range(model.num_variables):
            encoder.variables[index]
            yield
        costs: list[tuple[Linear | int, int]] = [(model.lowest, -1)]
        for condition, weight in self._soft:
            self._guards.append(encoder.guard(condition))
            costs.append((sums.bit(-self._guards[-1]), weight))
            yield
        for term, factor in addends(0 if model.objective is None else model.objective):
            costs.append((encoder.integer(term), factor * model.factor))
            yield
        while store.jobs:
            yield from store.jobs.popleft()
        for clique in tight_cliques(sums.unequal):
            yield from each_value_once(sums, list(map(whole, clique)), TRUE)
            yield
        self._cost = combination(costs).weighted(as_it_is=True)
        for index in range(model.num_variables):
            self._values.append(encoder.variables[index].weighted(as_it_is=True))
            yield

    def _finish(self) -> BooleanForm:
        hard = self._store.take_formula()
        if hard.is_wide:
            raise UnsupportedError("its sums pass 2^60")
        literals, factors, constant = self._cost
        costs = [(x, factor) for x, factor in zip(literals, factors, strict=True) if factor]
        soft_literals = np.array([-x if factor > 0 else x for x, factor in costs], np.int32)
        soft = from_table(Kind.CLAUSE, soft_literals[:, None], integers([abs(f) for _, f in costs]))
        offset = constant + sum(factor for factor in factors if factor < 0)
        values = self._values
        return BooleanForm(
            form=replace(concatenate([hard, soft], hard.num_variables), offset=offset),
            starts=starts_of([len(value.literals) for value in values]),
            literals=np.array([x for value in values for x in value.literals], np.int32),
            factors=np.array([x for value in values for x in value.factors], np.int64),
            constants=np.array([value.constant for value in values], np.int64),
            free=self._encoder.variables.free,
            phases=np.array(self._store.phases, np.int32),
            guards=self._guards,
        )
