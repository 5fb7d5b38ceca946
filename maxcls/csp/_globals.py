"""The global constraints. Most are short for expressions that a user could have written."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from ..problem._literal import listed
from ._domain import MAX_LISTED, values_of
from ._expression import (
    Expression,
    IntVar,
    Term,
    all_of,
    any_of,
    apply,
    bounds,
    connect,
    either,
    flattened,
    operand,
    total,
)
from ._relations import Automaton, Tasks

Transitions = Iterable[tuple[Hashable, int, Hashable]]
_Box = list[tuple[Term, Term]]
"""A start and a length along each axis."""


def equal(left: Term, right: Term) -> Expression:
    """As `==`, but an expression even for two integers."""
    return apply("eq", left, right)


def is_among(term: Term, values: Iterable[Term]) -> Expression:
    matches = [equal(term, value) for value in values]
    return matches[0] if len(matches) == 1 else any_of(matches)


def possible_values(terms: Iterable[Term]) -> list[int]:
    values: set[int] = set()
    for term in terms:
        low, high = bounds(term)
        domain = term._domain if isinstance(term, IntVar) else range(low, high + 1)
        if len(values) + len(domain) > 2 * MAX_LISTED:
            raise ValueError(f"these terms can take more than {MAX_LISTED:,} values")
        values.update(values_of(domain).tolist())
    return sorted(values)


def _rows(items: Iterable[Any], what: str) -> list[list[Term]]:
    """Return rows of one length. A plain term is a row of one."""
    rows = [
        flattened(item) if isinstance(item, Iterable) else [operand(item)]
        for item in listed(items, what)
    ]
    if len(lengths := set(map(len, rows))) > 1 or 0 in lengths:
        raise ValueError(f"the {what} must all have the same length, of 1 or more")
    return rows


def _alongside(terms: Sequence[Any], others: Any, what: str) -> list[Any]:
    """Return one of `others` for each term. A single one serves for all."""
    given = list(others) if isinstance(others, Iterable) else [others] * len(terms)
    if len(given) != len(terms):
        raise ValueError(f"there are {len(given)} {what} for {len(terms)} items")
    return given


def all_different(items: Iterable[Any], *, excepted: Iterable[Any] = ()) -> Expression:
    """No two items are equal, unless they have an `excepted` value.

    They are expressions, or tuples of them as `zip` gives.
    """
    given = flattened(items) if isinstance(items, np.ndarray) else items
    rows = _rows(given, "tuples of an all-different")
    if rows and (exceptions := _rows(excepted, "excepted tuples")):
        # An excepted item counts as a value that no other can take.
        unused = 1 + max(bounds(row[0])[1] for row in rows)
        for number, row in enumerate(rows):
            is_excepted = any_of(_same(row, exception) for exception in exceptions)
            row[0] = either(is_excepted, unused + number, row[0])
    members = tuple(member for row in rows for member in row)
    return Expression("distinct", members, len(rows[0]) if rows else 1)


def _same(left: Sequence[Term], right: Sequence[Term]) -> Expression:
    return all_of(equal(*pair) for pair in zip(left, right, strict=True))


def all_equal(terms: Iterable[Any]) -> Expression:
    return all_of(equal(*pair) for pair in pairwise(flattened(terms)))


def lex(rows: Iterable[Any], *, strict: bool = False) -> Expression:
    """The rows are in rising lexicographic order."""
    return all_of(_before(*pair, strict) for pair in pairwise(_rows(rows, "rows")))


def _before(left: list[Term], right: list[Term], strict: bool) -> Expression:
    """Halving keeps the expression shallow, however long the rows are."""
    if len(left) == 1:
        return apply("lt" if strict else "le", left[0], right[0])
    half = len(left) // 2
    heads = left[:half], right[:half]
    differ = any_of(apply("ne", *pair) for pair in zip(*heads, strict=True))
    return _before(*heads, False) & (differ | _before(left[half:], right[half:], strict))


def precedence(terms: Iterable[Any], values: Iterable[int] | None = None) -> Expression:
    """Each of the values, by default all, first appears after the one before it has appeared."""
    given = flattened(terms)
    order = possible_values(given) if values is None else list(dict.fromkeys(flattened(values)))
    ranks = [_rank(term, order) for term in given]
    return all_of(
        apply("le", rank, total([highest, 1]))
        for rank, highest in zip(ranks, _highest_before(ranks), strict=True)
    )


def _rank(term: Term, order: list[Any]) -> Term:
    """Return its place among the values, from 1, or 0 if it is none of them."""
    low, high = bounds(term)
    is_run = all(type(x) is int for x in order) and all(b - a == 1 for a, b in pairwise(order))
    if order and is_run and order[0] - 1 <= low and high <= order[-1]:
        return total([term, 1 - order[0]])
    return total(place * equal(term, value) for place, value in enumerate(order, 1))


def _highest_before(terms: list[Term]) -> list[Term]:
    """Return for each term the maximum of 0 and those before it. Halving keeps these shallow."""
    if len(terms) <= 1:
        return [0] * len(terms)
    pairs = [apply("max", *terms[first : first + 2]) for first in range(0, len(terms) - 1, 2)]
    before_pairs = _highest_before(pairs + terms[2 * len(pairs) :])
    return [
        apply("max", before_pairs[place // 2], terms[place - 1])
        if place % 2
        else before_pairs[place // 2]
        for place in range(len(terms))
    ]


def count(terms: Iterable[Any], values: Any) -> Expression:
    """How many terms have this value, or one of these values."""
    wanted = flattened(values) if isinstance(values, Iterable) else [operand(values)]
    return total(is_among(term, wanted) for term in flattened(terms))


def n_values(terms: Iterable[Any], *, excepted: Iterable[int] = ()) -> Expression:
    """How many different values the terms have, not counting the `excepted` ones."""
    given, ignored = flattened(terms), flattened(excepted)
    if max((high - low for low, high in map(bounds, given)), default=0) <= len(given) ** 2:
        values = sorted(set(possible_values(given)) - set(ignored))
        return total(any_of(equal(term, value) for term in given) for value in values)
    return total(~is_among(term, [*given[:i], *ignored]) for i, term in enumerate(given))


def cardinality(terms: Iterable[Any], counts: Mapping[int, Any]) -> Expression:
    """Each value is taken as often as `counts` says: by a number, an expression or a `range`."""
    if not isinstance(counts, Mapping):
        raise TypeError(f"the counts are a dict from each value to how often, not {counts!r}")
    given = flattened(terms)
    return all_of(is_in(count(given, value), wanted) for value, wanted in counts.items())


def is_in(term: Term, wanted: Term | range) -> Expression:
    if not isinstance(wanted, range):
        return equal(term, wanted)
    if wanted.step != 1:
        return is_among(term, wanted)
    return apply("ge", term, wanted.start) & apply("lt", term, wanted.stop)


def channel(terms: Iterable[Any], inverse: Iterable[Any] | None = None) -> Expression:
    """If `terms[i]` is j, then `inverse[j]` is i. By default the terms are their own inverse."""
    forward = flattened(terms)
    backward = forward if inverse is None else flattened(inverse)
    if len(forward) > len(backward):
        raise ValueError("the inverse must be at least as long as the terms")
    conditions = _points_back(forward, backward)
    if len(forward) == len(backward) and inverse is not None:
        conditions += _points_back(backward, forward)
    return all_of(conditions)


def _points_back(pointers: list[Term], targets: list[Term]) -> list[Expression]:
    return [
        is_in(pointer, range(len(targets))) & equal(clamped_element(targets, pointer), i)
        for i, pointer in enumerate(pointers)
    ]


def clamped_element(options: Sequence[Term], index: Term) -> Expression:
    """For an index that another condition keeps within the options."""
    if bounds(index)[0] < 0:
        index = apply("max", index, 0)
    if bounds(index)[1] >= len(options):
        index = apply("min", index, len(options) - 1)
    return apply("element", index, *options)


def no_overlap(
    starts: Iterable[Any], lengths: Any, *, ignore_empty: bool = True, present: Any = True
) -> Expression:
    """No two tasks overlap. With a tuple for each start and length, they are boxes.

    One with a length of 0 may lie anywhere, if `ignore_empty`. So may one whose condition in
    `present` does not hold.
    """
    origins = _rows(starts, "starts")
    extents = _rows(_alongside(origins, lengths, "lengths"), "lengths")
    presences = _presences(origins, present)
    boxes = [list(zip(*sides, strict=True)) for sides in zip(origins, extents, strict=True)]
    excuses = [
        [equal(x, 0) for x in extent if ignore_empty and bounds(x)[0] <= 0]
        + ([] if bounds(presence)[0] else [connect("not", [presence])])
        for extent, presence in zip(extents, presences, strict=True)
    ]
    pairs = tuple(
        any_of([*_ways_apart(boxes[i], boxes[j]), *excuses[i], *excuses[j]])
        for i, j in combinations(range(len(boxes)), 2)
    )
    shortest = min((bounds(extent[0])[0] for extent in extents), default=0)
    if not pairs or len(boxes[0]) > 1 or shortest < (not ignore_empty):
        return all_of(pairs)
    tasks = [(*box[0], presence) for box, presence in zip(boxes, presences, strict=True)]
    return Expression("and", pairs, Tasks(tasks))


def _presences(tasks: Sequence[Any], present: Any) -> list[Term]:
    given = flattened(_alongside(tasks, present, "conditions in present"))
    for presence in given:
        if not 0 <= bounds(presence)[0] <= bounds(presence)[1] <= 1:
            raise TypeError(f"present takes conditions, and {presence!r} is not one")
    return given


def _ways_apart(box: _Box, other: _Box) -> list[Expression]:
    return [
        apply("le", total(first), second[0])
        for sides in zip(box, other, strict=True)
        for first, second in (sides, sides[::-1])
    ]


def cumulative(
    starts: Iterable[Any], lengths: Any, heights: Any, capacity: Any, *, present: Any = True
) -> Expression:
    """At no time do the heights of the running tasks add up to more than the capacity.

    A task whose condition in `present` does not hold takes up no room.
    """
    origins = flattened(starts)
    durations = flattened(_alongside(origins, lengths, "lengths"))
    demands = flattened(_alongside(origins, heights, "heights"))
    if any(bounds(demand)[0] < 0 for demand in demands):
        raise ValueError("the height of a task cannot be negative")
    pairs = zip(demands, _presences(origins, present), strict=True)
    demands = [height if bounds(presence)[0] else height * presence for height, presence in pairs]
    tasks = zip(origins, durations, demands, strict=True)
    return apply("cumulative", capacity, *(part for task in tasks for part in task))


def tasks_of(condition: Expression) -> list[tuple[Term, Term, Term]]:
    """Return those tasks of a cumulative that can take up any room."""
    parts = condition._operands[1:]
    tasks = zip(parts[::3], parts[1::3], parts[2::3], strict=True)
    return [task for task in tasks if bounds(task[1])[1] > 0 and bounds(task[2])[1] > 0]


def by_tasks(condition: Expression) -> Expression:
    """Spell out a cumulative. The load is highest when some task starts."""
    tasks, capacity = tasks_of(condition), condition._operands[0]
    loads = [
        total(
            (apply("le", start, moment) & (total([start, length]) > moment)) * height
            for start, length, height in tasks
        )
        for moment, _, _ in tasks
    ]
    return all_of(apply("le", load, capacity) for load in [0, *loads])


def load_of(bins: Sequence[Term], sizes: Sequence[Term], number: int) -> Expression:
    return total(equal(chosen, number) * size for chosen, size in zip(bins, sizes, strict=True))


def bin_packing(bins: Iterable[Any], sizes: Any, capacities: Any) -> Expression:
    """Item i goes into bin `bins[i]`. Give one capacity for all, or a list for bins from 0."""
    chosen = flattened(bins)
    weights = flattened(_alongside(chosen, sizes, "sizes"))
    if not isinstance(capacities, Iterable):
        return all_of(load_of(chosen, weights, b) <= capacities for b in possible_values(chosen))
    limits = flattened(capacities)
    exist = all_of(is_in(own, range(len(limits))) for own in chosen)
    return exist & all_of(load_of(chosen, weights, b) <= limit for b, limit in enumerate(limits))


def circuit(successors: Iterable[Any], *, optional: bool = False) -> Expression:
    """Going from each node i to `successors[i]` makes one tour of all, which is two or more.

    If nodes are `optional`, one that is its own successor is left out.
    """
    given = flattened(successors)
    tour = apply("circuit", *given)
    return tour if optional else all_of([*(apply("ne", x, i) for i, x in enumerate(given)), tour])


def _triples(transitions: Transitions) -> list[Any]:
    triples = [listed(own, "states and a value") for own in listed(transitions, "transitions")]
    if any(len(own) != 3 for own in triples):
        raise ValueError("a transition is a triple (state, value, next state)")
    return triples


def regular(
    terms: Iterable[Any], transitions: Transitions, start: Hashable, finals: Iterable[Hashable]
) -> Expression:
    """The automaton accepts the terms. A transition is `(state, value, next state)`."""
    automaton = Automaton(_triples(transitions), start, listed(finals, "states"))
    return Expression("automaton", tuple(flattened(terms)), automaton)


def mdd(terms: Iterable[Any], transitions: Transitions) -> Expression:
    """The terms lead from the root of a decision diagram to its end, by `(node, value, child)`."""
    edges = _triples(transitions)
    parents, children = {edge[0] for edge in edges}, {edge[2] for edge in edges}
    if len(roots := parents - children) != 1:
        raise ValueError(f"a decision diagram has one root, and this one has {len(roots)}")
    return regular(terms, edges, roots.pop(), children - parents)
