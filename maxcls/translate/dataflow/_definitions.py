"""Which variables follow from others. Only the rest have to be searched."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ...csp._evaluate import variables_of
from ...csp._expression import Expression, IntVar, Term
from ...native._steps import ENTRIES_PER_CALL, Steps
from ._tables import Tables


class Definition(NamedTuple):
    variable: int
    condition: Expression
    """An equation or a table."""
    sources: tuple[Term, ...]
    """The other side of the equation, or the keys of the table."""
    column: int


def _offered_by(condition: Term, tables: Tables) -> Iterator[Definition]:
    if not isinstance(condition, Expression) or condition._operator not in ("eq", "table"):
        return
    operands = condition._operands
    is_equation = condition._operator == "eq"
    first = 0 if is_equation else tables.num_keys(condition._detail)
    for column, term in enumerate(operands[first:], first):
        if type(term) is IntVar:
            sources = (operands[1 - column],) if is_equation else operands[:first]
            yield Definition(term._index, condition, sources, column)


def definitions_among(
    conditions: Sequence[Term], tables: Tables, num_variables: int, barred: Iterable[int]
) -> Steps[list[Definition]]:
    """Return definitions that each rest only on free variables and on those before them.

    Where they go in a circle, the variable that was declared first is free: modellers start with
    their decisions.
    """
    offered: list[Definition] = []
    missing: list[int] = []
    waiting_for = defaultdict(list)
    for condition in conditions:
        for definition in _offered_by(condition, tables):
            scope = {x._index for source in definition.sources for x in variables_of(source)}
            yield ENTRIES_PER_CALL + len(scope)
            if scope and definition.variable not in scope:
                for variable in scope:
                    waiting_for[variable].append(len(offered))
                offered.append(definition)
                missing.append(len(scope))
    definable = {definition.variable for definition in offered}.difference(barred)
    known = set(range(num_variables)) - definable
    news = sorted(known)
    fallbacks = iter(sorted(definable))
    chosen = []
    while len(known) < num_variables:
        if not news:
            news.append(next(variable for variable in fallbacks if variable not in known))
            known.add(news[0])
        for number in waiting_for[news.pop()]:
            missing[number] -= 1
            if not missing[number] and offered[number].variable not in known:
                chosen.append(offered[number])
                known.add(offered[number].variable)
                news.append(offered[number].variable)
    return chosen
