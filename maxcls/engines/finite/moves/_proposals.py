"""The moves. Each starts from one variable, and leaves its changes in the walk's proposal."""

from ....forms._dataflow import CLASHES, ELEMENT, FREE
from ....native._arrays import Array
from ....native._kernel import as_int, inline
from ....native._random import random_below, random_fraction
from ._state import Walk

# How often a move starts from a broken constraint, and how often it takes more than one value.
_FOCUSED = 0.5
_EXCHANGING, _REORDERING, _REVERSING = 0.4, 0.4, 0.5
# In a domain of more values than this, half of the moves go to a value nearby.
_MOST_LABELS = 8
_LONGEST_STRETCH = 3
_LOOKS_FOR_A_CLASH = 30


@inline
def _give(walk: Walk, variable: int, value: int) -> None:
    counters = walk.counters[0]
    walk.proposal[counters.proposed, 0] = variable
    walk.proposal[counters.proposed, 1] = value
    counters.proposed += 1


@inline
def _near(walk: Walk, place: int, count: int) -> int:
    """Return another place below `count`. Each order of distance is as likely as the next."""
    step = as_int(count ** random_fraction(walk.random))
    return int((place + (step if random_below(walk.random, 2) else -step)) % count)


@inline
def _can_take(walk: Walk, variable: int, value: int) -> bool:
    choices, record = walk.choices, walk.nodes.records[variable]
    first, last = choices.starts[variable], choices.starts[variable + 1]
    if first == last:
        return bool(record.low <= value <= record.high)
    return bool(choices.values[_place_of(walk, variable, value)] == value)


@inline
def _place_of(walk: Walk, variable: int, value: int) -> int:
    first, last = walk.choices.starts[variable], walk.choices.starts[variable + 1]
    while last - first > 1:
        middle = (first + last) // 2
        if walk.choices.values[middle] <= value:
            first = middle
        else:
            last = middle
    return int(first)


@inline
def _some_value(walk: Walk, variable: int) -> int:
    record, first = walk.nodes.records[variable], walk.choices.starts[variable]
    listed = walk.choices.starts[variable + 1] - first
    count = listed if listed else record.high - record.low + 1
    value = walk.state[variable]
    place = _place_of(walk, variable, value) - first if listed else value - record.low
    if count > _MOST_LABELS and random_below(walk.random, 2):
        place = _near(walk, place, count)
    else:
        place = (place + 1 + as_int(random_fraction(walk.random) * (count - 1))) % count
    return int(walk.choices.values[first + place] if listed else record.low + place)


@inline
def _some_variable(walk: Walk) -> int:
    """Go down from a broken constraint by the operands that may be to blame, or take any."""
    nodes, broken, random = walk.nodes, walk.counters[0].broken, walk.random
    if not broken or random_fraction(random) >= _FOCUSED:
        return random_below(random, len(walk.best))
    node = walk.broken[random_below(random, broken)]
    while nodes.records[node].level:
        record = nodes.records[node]
        edge = record.first + random_below(random, record.last - record.first)
        if record.kind == ELEMENT:
            chosen = 1 + walk.state[nodes.operands[record.first]]
            edge = record.first + chosen * random_below(random, 2)
        if record.kind == CLASHES:
            for _ in range(_LOOKS_FOR_A_CLASH):
                tally = 2 * len(nodes.records) + record.base + walk.state[nodes.operands[edge]]
                if walk.state[tally] > 1:
                    break
                edge = edge + 1 if edge + 1 < record.last else record.first
        node = as_int(nodes.operands[edge])
    return int(node) if nodes.records[node].kind == FREE else random_below(random, len(walk.best))


@inline
def propose(walk: Walk) -> bool:
    """Return whether the move keeps each variable in its domain."""
    choices, counters = walk.choices, walk.counters[0]
    counters.proposed = 0
    variable = _some_variable(walk)
    value, group = _some_value(walk, variable), choices.groups[variable]
    if group < 0:
        if random_fraction(walk.random) < _EXCHANGING:
            other = _near(walk, variable, len(walk.best))
            if choices.groups[other] < 0 and walk.state[other] != walk.state[variable]:
                value = walk.state[other]
                _give(walk, other, walk.state[variable])
        _give(walk, variable, value)
    else:
        members = choices.members[choices.group_starts[group] : choices.group_starts[group + 1]]
        own, holder = 0, -1
        for place in range(len(members)):
            own = place if members[place] == variable else own
            holder = place if walk.state[members[place]] == value else holder
        counters.work += len(members) // 2
        if group < choices.num_tours:
            _reroute(walk, members, own, value, holder)
            return True
        if holder < 0:
            _give(walk, variable, value)
        else:
            _reorder(walk, members, own, holder)
    for entry in range(counters.proposed):
        if not _can_take(walk, walk.proposal[entry, 0], walk.proposal[entry, 1]):
            return False
    return True


@inline
def _reorder(walk: Walk, members: Array, own: int, other: int) -> None:
    """Exchange the values at two places, reverse those between them, or move one past those."""
    state = walk.state
    if random_fraction(walk.random) >= _REORDERING:
        _give(walk, members[own], state[members[other]])
        _give(walk, members[other], state[members[own]])
        return
    first, count = min(own, other), abs(own - other) + 1
    is_reversal = random_fraction(walk.random) < _REVERSING
    shift = 1 if own > other else count - 1
    for place in range(count):
        source = count - 1 - place if is_reversal else (place + shift) % count
        _give(walk, members[first + place], state[members[first + source]])


@inline
def _reroute(walk: Walk, successors: Array, node: int, target: int, before: int) -> None:
    """Go from `node` to `target`, which now follows `before`, and stay one cycle."""
    state = walk.state
    following = state[successors[node]]
    if target == following or (following == node and before == target):
        return
    if target == node:
        # Leave the node out. With it, the tour has to have at least three.
        for place in range(len(successors)):
            if state[successors[place]] == node and place != following:
                _give(walk, successors[place], following)
                _give(walk, successors[node], node)
    elif following == node:
        _give(walk, successors[before], node)
        _give(walk, successors[node], target)
    elif before == target:
        _give(walk, successors[node], target)
        _give(walk, successors[target], following)
    elif random_fraction(walk.random) < _REVERSING:
        previous, current = state[successors[target]], following
        while True:
            _give(walk, successors[current], previous)
            previous, current = current, state[successors[current]]
            if previous == target:
                break
        _give(walk, successors[node], target)
    else:
        last = target
        for _ in range(random_below(walk.random, _LONGEST_STRETCH)):
            last = last if state[successors[last]] == node else state[successors[last]]
        _give(walk, successors[before], state[successors[last]])
        _give(walk, successors[last], following)
        _give(walk, successors[node], target)
