"""The constraints of XCSP3-core. Each function is declared with its tag and its parts."""

from collections.abc import Callable, Collection
from itertools import pairwise
from typing import Any, NamedTuple

from ... import csp
from ...csp._domain import MAX_LISTED
from ...csp._evaluate import evaluate, variables_of
from ...csp._expression import Expression, Term, all_of, any_of, apply, bounds, total
from ...csp._globals import clamped_element, equal, is_among, is_in, load_of, possible_values
from ...problem._errors import UnsupportedError
from ._parts import Parts, span_of, table_in, tuples_in

Reader = Callable[[Parts], Term]


class Constraint(NamedTuple):
    read: Reader
    parts: dict[str, Collection[str]]
    """With the attributes that each may have."""
    attributes: Collection[str]


CONSTRAINTS: dict[str, Constraint] = {}


def _reads(tag: str, *parts: str, attributes: Collection[str] = ()) -> Callable[[Reader], Reader]:
    """A part is its tag, and then its attributes."""

    def register(read: Reader) -> Reader:
        allowed: dict[str, Collection[str]] = {own[0]: own[1:] for own in map(str.split, parts)}
        CONSTRAINTS[tag] = Constraint(read, allowed, attributes)
        return read

    return register


@_reads("intension", "function")
def _intension(parts: Parts) -> Term:
    return parts.term("function")


@_reads("extension", "list", "supports", "conflicts")
def _extension(parts: Parts) -> Term:
    if parts.has("supports") == parts.has("conflicts"):
        raise ValueError("<extension> needs either <supports> or <conflicts>")
    terms, tag = parts.terms(), "supports" if parts.has("supports") else "conflicts"
    if not terms:
        raise ValueError("<extension> needs a variable")
    listed = Expression("table", tuple(terms), table_in(parts.text(tag), len(terms)))
    return listed if tag == "supports" else ~listed


def _transitions(parts: Parts) -> list[tuple[str, int, str]]:
    found = []
    for row in tuples_in(parts.text("transitions")):
        cells = [cell.strip() for cell in row.split(",")]
        if len(cells) != 3:
            raise ValueError(f"the transition ({row[:40]}) needs a state, a value and a state")
        found += [(cells[0], value, cells[2]) for value in span_of(cells[1])[:MAX_LISTED]]
    return found


@_reads("regular", "list", "transitions", "start", "final")
def _regular(parts: Parts) -> Term:
    finals = parts.text("final").split()
    return csp.regular(parts.terms(), _transitions(parts), parts.text("start"), finals)


@_reads("mdd", "list", "transitions")
def _mdd(parts: Parts) -> Term:
    return csp.mdd(parts.terms(), _transitions(parts))


def _lines(parts: Parts) -> tuple[list[Any], list[Any]]:
    rows = parts.rows("matrix")
    return rows, list(zip(*rows, strict=True))


@_reads("allDifferent", "list", "matrix", "except")
def _all_different(parts: Parts) -> Term:
    if len(lists := parts.lists()) > 1:
        return csp.all_different(
            lists, excepted=parts.rows("except") if parts.has("except") else ()
        )
    groups = [line for lines in _lines(parts) for line in lines] if parts.has("matrix") else lists
    return all_of(csp.all_different(own, excepted=parts.integers("except")) for own in groups)


@_reads("allEqual", "list", "except")
def _all_equal(parts: Parts) -> Term:
    if parts.has("except"):
        return csp.n_values(parts.terms(), excepted=parts.integers("except")) <= 1
    lists = parts.lists()
    return all_of(map(csp.all_equal, zip(*lists, strict=True) if lists[1:] else lists))


def _order(parts: Parts) -> str:
    if (name := parts.text("operator")) not in ("lt", "le", "gt", "ge"):
        raise ValueError(f"<{parts.element.tag}> needs an <operator> of lt, le, gt or ge")
    return name


@_reads("ordered", "list", "lengths", "operator")
def _ordered(parts: Parts) -> Term:
    terms = parts.terms()
    lengths = parts.terms("lengths") if parts.has("lengths") else [0] * len(terms[1:])
    if len(lengths) != len(terms[1:]):
        raise ValueError("<ordered> needs one length fewer than terms")
    steps = zip(pairwise(terms), lengths, strict=True)
    return all_of(apply(_order(parts), left + length, right) for (left, right), length in steps)


@_reads("lex", "list", "matrix", "limit", "operator")
def _lex(parts: Parts) -> Term:
    name = _order(parts)
    limit = [parts.terms("limit")] if parts.has("limit") else []
    chains = _lines(parts) if parts.has("matrix") else [parts.lists() + limit]
    direction = 1 if name in ("lt", "le") else -1
    return all_of(csp.lex(rows[::direction], strict=name in ("lt", "gt")) for rows in chains)


@_reads("precedence", "list", "values covered")
def _precedence(parts: Parts) -> Term:
    terms = parts.terms()
    if not parts.has("values"):
        return csp.precedence(terms)
    values = parts.integers("values")
    needed = values[-1:] if parts.flag("values", "covered") else []
    return all_of([csp.precedence(terms, values), *(is_among(value, terms) for value in needed)])


@_reads("sum", "list", "coeffs", "condition")
def _sum(parts: Parts) -> Term:
    return parts.test()(total(parts.weighted(parts.terms(), "coeffs")))


@_reads("count", "list", "values", "condition")
def _count(parts: Parts) -> Term:
    return parts.test()(csp.count(parts.terms(), parts.terms("values")))


@_reads("nValues", "list", "except", "condition")
def _n_values(parts: Parts) -> Term:
    return parts.test()(csp.n_values(parts.terms(), excepted=parts.integers("except")))


@_reads("cardinality", "list", "values closed", "occurs")
def _cardinality(parts: Parts) -> Term:
    terms, values = parts.terms(), parts.terms("values")
    occurs: list[Any] = []
    for word in parts.text("occurs").split():
        is_range = ".." in word and "[" not in word and "%" not in word
        occurs += [span_of(word)] if is_range else parts.names.terms(word)
    if len(occurs) != len(values):
        raise ValueError(f"there are {len(occurs)} counts for {len(values)} values")
    counts = [is_in(csp.count(terms, x), own) for x, own in zip(values, occurs, strict=True)]
    closed = terms if parts.flag("values", "closed") else []
    return all_of([*counts, *(is_among(term, values) for term in closed)])


@_reads("maximum", "list", "condition")
def _maximum(parts: Parts) -> Term:
    return parts.test()(csp.maximum(parts.terms()))


@_reads("minimum", "list", "condition")
def _minimum(parts: Parts) -> Term:
    return parts.test()(csp.minimum(parts.terms()))


def _shifted(term: Term, first: int) -> Term:
    return term - first if first else term


def _by_rank(matches: list[Expression], rank: str) -> list[Expression]:
    """Return for each place whether it may be named: any that matches, the first or the last."""
    if rank not in ("any", "first", "last"):
        raise ValueError(f"a rank is any, first or last, not {rank[:40]!r}")
    if rank == "any":
        return matches
    if rank == "last":
        return _by_rank(matches[::-1], "first")[::-1]
    first = csp.minimum(len(matches) + (i - len(matches)) * own for i, own in enumerate(matches))
    return [first == place for place in range(len(matches))]


@_reads("maximumArg", "list startIndex", "condition", attributes=["rank"])
@_reads("minimumArg", "list startIndex", "condition", attributes=["rank"])
def _place_of_extreme(parts: Parts) -> Term:
    terms, test = parts.terms(), parts.test()
    extreme = csp.maximum(terms) if parts.element.tag == "maximumArg" else csp.minimum(terms)
    rank = parts.element.attributes.get("rank", "any")
    named = _by_rank([equal(term, extreme) for term in terms], rank)
    return any_of(own & test(place) for place, own in enumerate(named, parts.first_index()))


@_reads(
    "element",
    "list startIndex",
    "matrix startRowIndex startColIndex",
    "index rank",
    "value",
    "condition",
)
def _element(parts: Parts) -> Term:
    test = parts.test() if parts.has("condition") else parts.test(f"(eq,{parts.text('value')})")
    if not parts.has("index"):
        return any_of(map(test, parts.terms()))
    if parts.has("matrix"):
        rows, (row, column) = parts.rows("matrix"), parts.terms("index")
        row = _shifted(row, parts.first_index("matrix", "startRowIndex"))
        column = _shifted(column, parts.first_index("matrix", "startColIndex"))
        inside = is_in(row, range(len(rows))) & is_in(column, range(len(rows[0])))
        options, index = [term for own in rows for term in own], row * len(rows[0]) + column
    else:
        options, index = parts.terms(), _shifted(parts.term("index"), parts.first_index())
        inside = is_in(index, range(len(options)))
    if (rank := parts.one("index").attributes.get("rank", "any")) != "any":
        return inside & (clamped_element(_by_rank(list(map(test, options)), rank), index) == 1)
    return inside & test(clamped_element(options, index))


@_reads("channel", "list startIndex", "value")
def _channel(parts: Parts) -> Term:
    lists = parts.lists()
    if parts.has("value"):
        place = _shifted(parts.term("value"), parts.first_index())
        marks = (equal(equal(term, 1), equal(place, i)) for i, term in enumerate(parts.terms()))
        return all_of([is_in(place, range(len(lists[0]))), *marks])
    if len(lists) not in (1, 2):
        raise ValueError("<channel> needs one or two of <list>")
    # The values of each list are places in the other.
    firsts = [int(own.attributes.get("startIndex", 0)) for own in reversed(parts.every("list"))]
    pairs = zip(lists, firsts, strict=True)
    return csp.channel(*([_shifted(term, first) for term in own] for own, first in pairs))


@_reads("noOverlap", "origins", "lengths", attributes=["zeroIgnored"])
def _no_overlap(parts: Parts) -> Term:
    has_boxes = any(parts.text(tag).startswith("(") for tag in ("origins", "lengths"))
    read = parts.rows if has_boxes else parts.terms
    ignore_empty = parts.element.attributes.get("zeroIgnored") != "false"
    return csp.no_overlap(read("origins"), read("lengths"), ignore_empty=ignore_empty)


@_reads("cumulative", "origins", "lengths", "ends", "heights", "condition")
def _cumulative(parts: Parts) -> Term:
    starts, lengths, heights = map(parts.terms, ("origins", "lengths", "heights"))
    limit = parts.test()(0)
    if limit._operator not in ("le", "lt"):
        raise UnsupportedError(
            "a <cumulative> with a condition other than le or lt is not supported"
        )
    if any(bounds(height)[0] < 0 for height in heights):
        raise UnsupportedError("a <cumulative> with negative heights is not supported")
    capacity = _shifted(limit._operands[1], limit._operator == "lt")
    ends = zip(starts, lengths, parts.terms("ends"), strict=True) if parts.has("ends") else ()
    tied = [equal(start + length, end) for start, length, end in ends]
    return all_of([*tied, csp.cumulative(starts, lengths, heights, capacity)])


@_reads("binPacking", "list", "sizes", "condition", "limits", "loads")
def _bin_packing(parts: Parts) -> Term:
    bins, sizes = parts.terms(), parts.terms("sizes")
    if len(sizes) != len(bins):
        raise ValueError(f"there are {len(sizes)} sizes for {len(bins)} items")
    if parts.has("limits"):
        return csp.bin_packing(bins, sizes, parts.terms("limits"))
    if parts.has("loads"):
        loads = parts.terms("loads")
        exist = [is_in(own, range(len(loads))) for own in bins]
        return all_of([*exist, *(load_of(bins, sizes, b) == own for b, own in enumerate(loads))])
    test = parts.test()
    if not variables_of(test(0)) and evaluate(test(0), {}):
        return all_of(test(load_of(bins, sizes, b)) for b in possible_values(bins))
    # The condition is on the bins that are used.
    return all_of(
        is_among(b, bins).implies(test(load_of(bins, sizes, b))) for b in possible_values(bins)
    )


@_reads("knapsack", "list", "weights", "profits", "condition", "limit")
def _knapsack(parts: Parts) -> Term:
    limits = [
        f"(le,{own.text})" if own.text[:1] != "(" else own.text for own in parts.every("limit")
    ]
    conditions = [*limits, *(own.text for own in parts.every("condition"))]
    if len(conditions) != 2:
        raise ValueError("<knapsack> needs a <condition> on the weights, and one on the profits")
    totals = [total(parts.weighted(parts.terms(), tag)) for tag in ("weights", "profits")]
    return all_of(parts.test(text)(own) for text, own in zip(conditions, totals, strict=True))


@_reads("circuit", "list startIndex", "size")
def _circuit(parts: Parts) -> Term:
    successors = [_shifted(term, parts.first_index()) for term in parts.terms()]
    tour = csp.circuit(successors, optional=True)
    if not parts.has("size"):
        return tour
    visited = total(apply("ne", successor, node) for node, successor in enumerate(successors))
    return tour & (visited == parts.term("size"))


@_reads("instantiation", "list", "values", attributes=["type"])
def _instantiation(parts: Parts) -> Term:
    terms, values = parts.terms(), parts.names.values(parts.text("values"))
    if len(values) != len(terms):
        raise ValueError(f"there are {len(values)} values for {len(terms)} variables")
    return all_of(
        equal(x, value) for x, value in zip(terms, values, strict=True) if value is not None
    )


@_reads("clause", "list")
def _clause(parts: Parts) -> Term:
    return any_of(parts.terms())
