"""The steps of recovery: from clauses to gadgets, circuits, guessed sums and proofs.

Gadgets are taken in batches, in random order, so that it soon shows whether there is anything to
find. Work is counted in array entries.
"""

import math

import numpy as np

from ...forms._formula import Formula
from ...native._arrays import Array, positions_of
from ...native._sorting import grouped
from ...native._steps import Steps
from ._batch import Batch, batch_of, pairs_of_inputs
from ._blocked import Blocked, remove_blocked
from ._circuits import Circuits, circuits_of
from ._claims import Claims, Sum, claims_for, joined
from ._exhaustion import proved_by_exhaustion
from ._gadgets import Candidates, Gadgets, candidates_of, pin_others, ways_to_split
from ._gates import ordered_outputs
from ._guess import guessed_sums
from ._induction import Induction
from ._recovery import Found, Recovery
from ._sampling import Sampler
from ._shapes import shapes_of

# The engines start again on a recovered formula. That pays if counters with clauses of three
# literals made up this part of all clauses, or if any encodings had this part of the variables.
_LEAST_IN_COUNTERS, _LEAST_VARIABLES = 0.06, 0.25
# The search goes on while its rate so far promises this part of that.
_LEAST_EXPECTED_WORTH = 0.8
# One guess keeps a formula from giving bounds. Up to this part of the share, guesses stay clauses.
_MOST_GIVEN_UP = 0.1
# The pieces of one wrong way to split must leave this part of the allowance for the next way.
_RESERVED_PART = 0.5
# A batch of this many clauses stays in the cache.
_BATCH_CLAUSES = 80_000
_FEWEST_CLAUSES = 4
# Where gadgets that fit a batch have this part of the clauses, one batch is tried at any cost.
_TELLING_PART = 0.9
# The measured work of all steps on a gadget's clause, and of one pass over the whole formula.
_WORK_PER_CLAUSE, _SPLITTING_PER_CLAUSE = 18, 1
# Each clause that has been replaced pays for this much more work.
_EARNED_PER_CLAUSE = 150


def recover(
    formula: Formula, allowance: float = math.inf, most_work: float = math.inf
) -> Steps[Recovery | None]:
    """Return the sums in a formula in normal form, if they replace enough of it.

    It gives up once the work exceeds the allowance and what its findings have earned. It does not
    begin if the clauses that may be encodings would take more than `most_work`.
    """
    candidates = candidates_of(formula)
    yield _SPLITTING_PER_CLAUSE * len(formula)
    count = int(np.count_nonzero(candidates.is_candidate))
    if count <= _LEAST_IN_COUNTERS * len(formula) or _WORK_PER_CLAUSE * count > most_work:
        return None
    batches = yield from _Search(formula, candidates, allowance).run()
    return worthwhile(Recovery(formula, batches)) if batches else None


def worthwhile(recovery: Recovery) -> Recovery | None:
    if not recovery.is_proved:
        proved = recovery.only_proved()
        if proved.share >= (1 - _MOST_GIVEN_UP) * recovery.share:
            recovery = proved
    return recovery if _worth_of(recovery.source, recovery.batches) >= 1 else None


def _worth_of(formula: Formula, batches: list[Found]) -> float:
    """Return how many times over it pays to start again without these encodings."""
    in_counters = gates = 0
    for found in batches:
        rows = found.removed_rows
        in_counters += int(np.count_nonzero(formula.starts[rows + 1] - formula.starts[rows] > 2))
        gates += found.num_gates
    if not gates:
        return 0.0
    return max(
        in_counters / (_LEAST_IN_COUNTERS * len(formula)),
        gates / (_LEAST_VARIABLES * formula.num_variables),
    )


class _Search:
    def __init__(self, formula: Formula, candidates: Candidates, allowance: float) -> None:
        self._formula, self._candidates, self._allowance = formula, candidates, allowance
        # The same formula always gives the same sums.
        self._random = np.random.default_rng(0)
        self._sums_by_shape: dict[int, list[Sum]] = {}

    def run(self) -> Steps[list[Found]]:
        formula, candidates, batches = self._formula, self._candidates, list[Found]()
        splitting = _SPLITTING_PER_CLAUSE * len(formula)
        for gadgets in ways_to_split(candidates):
            yield splitting
            reserve = _RESERVED_PART * self._allowance
            self._allowance *= 1 - _RESERVED_PART
            fresh = yield from self._found_among(gadgets, _worth_of(formula, batches))
            self._allowance += reserve - splitting
            batches += fresh
            for found in fresh:
                candidates.is_candidate[found.removed_rows] = False
            is_much_left = candidates.is_candidate.mean() > _LEAST_IN_COUNTERS
            if self._allowance < 2 * splitting or not is_much_left:
                break
            if fresh:
                pin_others(candidates)
        return batches

    def _found_among(self, gadgets: Gadgets, earlier_worth: float) -> Steps[list[Found]]:
        """Stop once the allowance is spent, or the rate so far says that the rest will not pay."""
        sizes = np.bincount(gadgets.of_row)
        waiting = self._random.permutation(np.flatnonzero(sizes[1:] >= _FEWEST_CLAUSES) + 1)
        fresh, worth, clauses_done = list[Found](), 0.0, 0
        in_small_gadgets = sizes[waiting][sizes[waiting] <= _BATCH_CLAUSES].sum()
        is_telling = in_small_gadgets > _TELLING_PART * len(self._formula)
        if not is_telling and not len(self._affordable(waiting, sizes)):
            return fresh
        starts, rows = grouped(gadgets.of_row, len(sizes))
        pairs = pairs_of_inputs(self._candidates, gadgets)
        self._allowance -= _SPLITTING_PER_CLAUSE * len(self._formula)
        if is_telling:
            self._allowance = max(self._allowance, 2 * _WORK_PER_CLAUSE * _BATCH_CLAUSES)
        while len(waiting := self._affordable(waiting, sizes)):
            if fresh:
                expected = worth * (1 + sizes[waiting].sum() / clauses_done)
                if earlier_worth + expected < _LEAST_EXPECTED_WORTH:
                    return []
            count = np.searchsorted(np.cumsum(sizes[waiting]), _BATCH_CLAUSES) + 1
            own, waiting = rows[positions_of(starts, waiting[:count])], waiting[count:]
            clauses_done += len(own)
            if found := (
                yield from self._found_in(batch_of(self._candidates, gadgets, own, pairs))
            ):
                fresh.append(found)
                worth += _worth_of(self._formula, [found])
                self._allowance += _EARNED_PER_CLAUSE * len(found.removed_rows)
        return fresh

    def _affordable(self, gadgets: Array, sizes: Array) -> Array:
        return gadgets[_WORK_PER_CLAUSE * sizes[gadgets] <= self._allowance]

    def _found_in(self, batch: Batch) -> Steps[Found | None]:
        blocked, blockers = remove_blocked(batch)
        circuits = circuits_of(batch, ordered_outputs(batch))
        yield _WORK_PER_CLAUSE * len(batch.rows)
        all_claims, are_proved = yield from self._claims_about(circuits)
        self._allowance -= _WORK_PER_CLAUSE * len(batch.rows)
        if not all_claims:
            return None
        claims = joined(all_claims)
        is_kept = _are_in_replaced_gadgets(batch, blocked, circuits, claims)
        blocked, blockers = blocked[is_kept], blockers[is_kept]
        return Found(
            circuits=circuits,
            rows=batch.rows[circuits.sources],
            claims=claims,
            is_proved=np.concatenate(are_proved),
            blocked=Blocked(batch.in_formula(batch.table[blocked]), batch.in_formula(blockers)),
            blocked_rows=batch.rows[blocked],
        )

    def _claims_about(self, circuits: Circuits) -> Steps[tuple[list[Claims], list[Array]]]:
        """Return the claims for each shape that is a sum, and which of them are proved."""
        sampler, induction = Sampler(circuits, self._random), Induction(circuits)
        claims, are_proved, earned = [], [], 0
        for key, members, by_role in shapes_of(circuits):
            if key not in self._sums_by_shape and sampler.work <= self._allowance + earned:
                guessed = yield from guessed_sums(sampler, induction, int(members[0]))
                self._sums_by_shape[key] = [
                    own._replace(weights=own.weights[by_role[0]]) for own in guessed
                ]
                yield sampler.take_work()
            if sums := self._sums_by_shape.get(key):
                claims.append(claims_for(members, by_role, sums))
                are_proved.append(
                    _are_proved(circuits, induction, claims[-1], sums[0].is_by_digits)
                )
                earned += _EARNED_PER_CLAUSE * int(sampler.sizes[members].sum())
        self._allowance -= sampler.work
        return claims, are_proved


def _are_proved(
    circuits: Circuits, induction: Induction, claims: Claims, is_by_digits: bool
) -> Array:
    prove = induction.by_digits if is_by_digits else induction.by_weights
    is_proved = claims.follow_from(prove(claims))
    if not is_proved.all():
        is_proved[~is_proved] = proved_by_exhaustion(circuits, claims.take(~is_proved))
    return is_proved


def _are_in_replaced_gadgets(
    batch: Batch, clauses: Array, circuits: Circuits, claims: Claims
) -> Array:
    def gadgets_of(own: Array) -> Array:
        return batch.gadgets[batch.table[own] >> 1].max(axis=1)

    firsts = circuits.sources[circuits.clause_starts[circuits.starts[claims.circuits]]]
    return np.isin(gadgets_of(clauses), gadgets_of(firsts))
