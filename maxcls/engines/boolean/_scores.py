"""An assignment with incremental scores, and the moves that keep them right.

Variables are numbered from 1 here, as in the literals. A variable's score is how much the
weighted penalty falls if it is flipped. It is kept in two parts, hard and soft, so that the
weight of the whole objective can change without a visit to every soft constraint.
"""

from typing import NamedTuple

import numpy as np

from ...forms._formula import MAX_LITERALS, Formula, Kind
from ...native._arrays import Array, row_sums
from ...native._cancellation import cancel_flag
from ...native._kernel import as_int, inline, kernel
from ...native._random import random_state

HARD, SOFT = 0, 1
CLAUSE, XOR = Kind.CLAUSE.value, Kind.XOR.value
GAIN = 1e-7
"""A smaller score is rounding error."""

COUNTERS = np.dtype(
    [
        ("violated", np.int64, 2),  # hard and soft
        ("candidates", np.int64),
        ("cost", np.int64),
        ("best_cost", np.int64),
        ("fewest_broken", np.int64),
        ("flips", np.int64),
        ("trail", np.int64),
        ("work", np.int64),
        ("pressure", np.float64),  # the weight of the objective
    ]
)
CONSTRAINT = np.dtype(
    [
        ("true", np.uint32),  # how many literals of a clause or XOR are true
        ("critical", np.uint32),  # the XOR of a clause's true variables
        ("weight", np.float32),
        ("side", np.uint32),  # HARD or SOFT
    ]
)
BOUNDED = np.dtype(
    [
        ("sum", np.int64),
        ("lower", np.int64),
        ("upper", np.int64),
        ("reach", np.int64),
        ("unit", np.float64),
    ]
)


class Structure(NamedTuple):
    """The formula, and where each literal occurs. List 3v holds the clauses with the literal -v,
    3v + 1 those with v, and 3v + 2 the other constraints with either."""

    starts: Array
    literals: Array
    kinds: Array
    costs: Array
    coefficients: Array  # [literal], or empty if all are 1
    list_starts: Array
    occurrences: Array
    changes: Array  # [occurrence]: what a sum gains when the variable turns true; may be empty
    longest_scored: int
    """A sum of more terms is left out of the scores."""
    cancelled: Array


class State(NamedTuple):
    values: Array  # uint8 [variable]
    scores: Array  # [variable, side]
    stamps: Array  # [variable], the time of its last flip
    candidates: Array  # variables whose score was positive when they were put here
    listed: Array  # [variable], whether it is among them
    constraints: Array
    bounded: Array  # [constraint], or empty if there are only clauses and XORs
    violated: Array  # [side, place]
    places: Array  # [constraint]
    best: Array  # [variable]
    trail: Array  # the flips since `best` was written
    counters: Array
    random: Array


def structure_of(formula: Formula, longest_scored: int = MAX_LITERALS) -> Structure:
    linear = len(formula.coefficients) > 0
    bounded = not formula.kinds_present <= {Kind.CLAUSE, Kind.XOR}
    structure = Structure(
        formula.starts.astype(np.uint32),
        formula.literals,
        formula.kinds,
        formula.search_weights,
        formula.coefficients,
        np.zeros(3 * formula.num_variables + 5, np.uint32),
        np.empty(len(formula.literals), np.uint32),
        np.empty(len(formula.literals) if linear or bounded else 0, np.int64),
        longest_scored,
        cancel_flag(),
    )
    _fill_lists(structure)
    return structure


def new_state(formula: Formula, structure: Structure, random: np.random.Generator) -> State:
    size, count = formula.num_variables + 1, len(formula)
    constraints = np.zeros(count, CONSTRAINT)
    constraints["side"] = ~formula.hard
    bounded = np.zeros(count if len(structure.changes) else 0, BOUNDED)
    if len(bounded):
        values = formula.all_coefficients()
        totals = row_sums(values, formula.starts)
        bounded["lower"], upper = formula.bounds()
        bounded["upper"] = np.where(upper == totals, 2**62, upper)
        bounded["reach"] = np.maximum.reduceat(values, formula.starts[:-1])
        bounded["unit"] = formula.lengths / totals
    return State(
        values=np.zeros(size, np.uint8),
        scores=np.zeros((size, 2)),
        stamps=np.zeros(size, np.int64),
        candidates=np.zeros(size, np.uint32),
        listed=np.zeros(size, np.uint8),
        constraints=constraints,
        bounded=bounded,
        violated=np.zeros((2, count + 1), np.uint32),
        places=np.zeros(count, np.uint32),
        best=np.zeros(size, np.uint8),
        trail=np.zeros(size // 8 + 1, np.uint32),
        counters=np.zeros(1, COUNTERS),
        random=random_state(random),
    )


@inline
def variable_of(literal: int) -> int:
    return np.uint32(abs(literal))  # type: ignore[return-value]


@inline
def coefficient_at(structure: Structure, position: int) -> int:
    return structure.coefficients[position] if len(structure.coefficients) else 1


@inline
def is_long_sum(structure: Structure, c: int) -> bool:
    length = structure.starts[c + 1] - structure.starts[c]
    return bool(length > structure.longest_scored and structure.kinds[c] > XOR)


@kernel
def _fill_lists(structure: Structure) -> None:
    ends = structure.list_starts
    for filling in range(2):
        for c in range(len(structure.kinds)):
            if structure.cancelled[0]:
                return
            for i in range(structure.starts[c], structure.starts[c + 1]):
                literal = structure.literals[i]
                index = 3 * abs(literal) + (int(literal > 0) if structure.kinds[c] == CLAUSE else 2)
                if filling:
                    structure.occurrences[ends[index + 1]] = c
                    if len(structure.changes):
                        structure.changes[ends[index + 1]] = coefficient_at(structure, i) * (
                            1 if literal > 0 else -1
                        )
                ends[index + 2 - filling] += 1
        if not filling:
            for index in range(1, len(ends)):
                ends[index] += ends[index - 1]


@inline
def score(state: State, variable: int) -> float:
    return state.scores[variable, HARD] + state.counters[0].pressure * state.scores[variable, SOFT]


@inline
def consider(state: State, variable: int) -> None:
    """List a variable whose score may have risen. Those that fall are dropped when next drawn."""
    if not state.listed[variable] and score(state, variable) > GAIN:
        counters = state.counters[0]
        state.candidates[counters.candidates], state.listed[variable] = variable, 1
        counters.candidates += 1


@inline
def _reward(state: State, variable: int, side: int, amount: float) -> None:
    state.scores[variable, side] += amount
    consider(state, variable)


@inline
def _mark_violated(structure: Structure, state: State, c: int) -> None:
    counters, side = state.counters[0], state.constraints[c].side
    state.violated[side, counters.violated[side]], state.places[c] = c, counters.violated[side]
    counters.violated[side] += 1
    counters.cost += structure.costs[c]


@inline
def _mark_satisfied(structure: Structure, state: State, c: int) -> None:
    counters, side = state.counters[0], state.constraints[c].side
    counters.violated[side] -= 1
    last = state.violated[side, counters.violated[side]]
    state.violated[side, state.places[c]], state.places[last] = last, state.places[c]
    counters.cost -= structure.costs[c]


@inline
def penalty(state: State, c: int, total: int) -> float:
    """Grows with the distance from the bounds, so that a far constraint still shows the way."""
    bounds = state.bounded[c]
    distance = max(bounds.lower - total, total - bounds.upper, 0) * bounds.unit
    return 0.75 + 0.25 * distance if distance and state.constraints[c].side == SOFT else distance


@inline
def _relief(structure: Structure, state: State, c: int, total: int, position: int) -> float:
    """How much the penalty at `total` falls when the literal at `position` is flipped."""
    literal, size = structure.literals[position], coefficient_at(structure, position)
    after = total - size if state.values[variable_of(literal)] == (literal > 0) else total + size
    return penalty(state, c, total) - penalty(state, c, after)


@inline
def add_weight(structure: Structure, state: State, c: int, amount: float) -> None:
    """Make a constraint heavier, and change the scores to match."""
    constraint, kind = state.constraints[c], structure.kinds[c]
    before = np.float64(constraint.weight)
    constraint.weight += amount
    amount = constraint.weight - before
    if kind == CLAUSE and constraint.true > 0:
        if constraint.true == 1:
            state.scores[constraint.critical, constraint.side] -= amount
        return
    if is_long_sum(structure, c):
        return
    state.counters[0].work += structure.starts[c + 1] - structure.starts[c]
    for i in range(structure.starts[c], structure.starts[c + 1]):
        relief = -1.0 if constraint.true & 1 else 1.0
        if kind > XOR:
            relief = _relief(structure, state, c, state.bounded[c].sum, i)
        _reward(state, variable_of(structure.literals[i]), constraint.side, amount * relief)


@kernel
def rebuild(structure: Structure, state: State) -> None:
    """Derive everything else from `values` and the constraints' weights."""
    counters = state.counters[0]
    counters.violated[HARD] = counters.violated[SOFT] = counters.candidates = counters.cost = 0
    counters.trail = len(state.trail)
    for v in range(len(state.values)):
        state.scores[v, HARD] = state.scores[v, SOFT] = 0.0
        state.listed[v] = state.stamps[v] = 0
    for c in range(len(structure.kinds)):
        if structure.cancelled[0]:
            return
        constraint, total, critical = state.constraints[c], 0, 0
        for i in range(structure.starts[c], structure.starts[c + 1]):
            literal = structure.literals[i]
            true = state.values[variable_of(literal)] == (literal > 0)
            total += true * coefficient_at(structure, i)
            critical ^= true * abs(literal)
        constraint.true, constraint.critical = total, critical
        holds = total > 0 if structure.kinds[c] == CLAUSE else total & 1 == 1
        if structure.kinds[c] > XOR:
            state.bounded[c].sum, holds = total, penalty(state, c, total) == 0
        if not holds:
            _mark_violated(structure, state, c)
        weight, constraint.weight = constraint.weight, 0.0
        add_weight(structure, state, c, weight)
    counters.work += len(structure.literals)


@inline
def flip(structure: Structure, state: State, variable: int) -> None:
    value = 1 - state.values[variable]
    state.values[variable] = value
    starts = structure.starts
    literals = structure.literals
    lists = structure.list_starts
    scores = state.scores
    # The loops below treat this variable like any other; its own score simply changes sign.
    own_hard, own_soft = scores[variable, HARD], scores[variable, SOFT]
    was_listed, state.listed[variable] = state.listed[variable], 1
    gained, lost, others = 3 * variable + value, 3 * variable + 1 - value, 3 * variable + 2
    work = 8 + as_int(lists[others + 1]) - as_int(lists[3 * variable])

    for k in range(lists[gained], lists[gained + 1]):
        c = structure.occurrences[k]
        clause = state.constraints[c]
        if clause.true == 0:
            for i in range(starts[c], starts[c + 1]):
                scores[variable_of(literals[i]), clause.side] -= clause.weight
                work += 1
            _mark_satisfied(structure, state, c)
        elif clause.true == 1:
            _reward(state, clause.critical, clause.side, clause.weight)
        clause.true += 1
        clause.critical ^= variable

    for k in range(lists[lost], lists[lost + 1]):
        c = structure.occurrences[k]
        clause = state.constraints[c]
        clause.true -= 1
        clause.critical ^= variable
        if clause.true == 0:
            for i in range(starts[c], starts[c + 1]):
                _reward(state, variable_of(literals[i]), clause.side, clause.weight)
                work += 1
            _mark_violated(structure, state, c)
        elif clause.true == 1:
            scores[clause.critical, clause.side] -= clause.weight

    for k in range(lists[others], lists[others + 1]):
        c = structure.occurrences[k]
        if structure.kinds[c] == XOR:
            work += _toggle_parity(structure, state, c)
        else:
            work += _move_sum(structure, state, c, structure.changes[k] * (2 * value - 1))

    scores[variable, HARD], scores[variable, SOFT] = -own_hard, -own_soft
    state.listed[variable] = was_listed
    consider(state, variable)
    state.counters[0].work += work


@inline
def _toggle_parity(structure: Structure, state: State, c: int) -> int:
    xor = state.constraints[c]
    xor.true ^= 1
    if xor.true & 1:
        _mark_satisfied(structure, state, c)
    else:
        _mark_violated(structure, state, c)
    change = (-2.0 if xor.true & 1 else 2.0) * xor.weight
    for i in range(structure.starts[c], structure.starts[c + 1]):
        _reward(state, variable_of(structure.literals[i]), xor.side, change)
    return as_int(structure.starts[c + 1] - structure.starts[c])


@inline
def _move_sum(structure: Structure, state: State, c: int, change: int) -> int:
    bounds, constraint = state.bounded[c], state.constraints[c]
    before, after = bounds.sum, bounds.sum + change
    bounds.sum = after
    low, high = min(before, after) - bounds.reach, max(before, after) + bounds.reach
    # Out of reach of both bounds, the penalty is a straight line and no other score changes.
    if high < bounds.lower or low > bounds.upper or (low >= bounds.lower and high <= bounds.upper):
        return 1
    held, holds = bounds.lower <= before <= bounds.upper, bounds.lower <= after <= bounds.upper
    if holds and not held:
        _mark_satisfied(structure, state, c)
    elif held and not holds:
        _mark_violated(structure, state, c)
    if is_long_sum(structure, c):
        return 1
    common = penalty(state, c, after) - penalty(state, c, before)
    size, if_true, if_false = 0, 0.0, 0.0
    for i in range(structure.starts[c], structure.starts[c + 1]):
        if coefficient_at(structure, i) != size:
            size = coefficient_at(structure, i)
            if_true = common - penalty(state, c, after - size) + penalty(state, c, before - size)
            if_false = common - penalty(state, c, after + size) + penalty(state, c, before + size)
        variable = variable_of(structure.literals[i])
        relief = if_true if state.values[variable] == (structure.literals[i] > 0) else if_false
        _reward(state, variable, constraint.side, constraint.weight * relief)
    return 2 * as_int(structure.starts[c + 1] - structure.starts[c])


@inline
def note_flip(state: State, variable: int) -> None:
    counters = state.counters[0]
    counters.flips += 1
    state.stamps[variable] = counters.flips
    if counters.trail < len(state.trail):
        state.trail[counters.trail] = variable
        counters.trail += 1


@inline
def record_best(state: State) -> None:
    """Replay the trail if it is short, so that a long descent does not copy at every step."""
    counters = state.counters[0]
    if counters.trail < len(state.trail):
        for place in range(counters.trail):
            state.best[state.trail[place]] ^= 1
    else:
        for variable in range(len(state.values)):
            state.best[variable] = state.values[variable]
    counters.best_cost, counters.trail = counters.cost, 0
