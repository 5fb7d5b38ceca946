"""What each engine has delivered, and the share of the time that follows from it.

An engine's declaration gives its starting share. On top of that it earns for better answers, for
fewer violated hard constraints while there is no answer, and for closing the gap from below. Time
is counted in slices.
"""

import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..engines._engine import Context, EngineSpec
from ..native._slices import Slice, Slices

# What the engine that improves fastest gets on top, while improvements are recent.
_REWARD = 7.0
# Gains count in full if they are well above one in this many of the gap, and else by this factor.
_SIGNIFICANT_PARTS, _INSIGNIFICANT = 100, 0.4
# Coming closer to a first answer is weaker evidence, and the SAT engines cannot show it at all.
_EARLY_REWARD = 2.0
# What an engine gets on top if its bound would close the gap by going on as it has.
_PROOF_REWARD = 6.0
# It gets half of that if it would take this many times as long again.
_HORIZON = 2
# What it gets on top for a bound near the best cost, once that has stopped falling.
_STALLED_REWARD = 3.0
_NEARNESS_POWER = 16
# What is left of the starting share of an engine that has neither improved nor promised to.
_UNPROVEN = 0.5
_CONVINCING = 2.0
# While others improve, an engine's share is halved after this many slices in which it does not,
# and more where it has taken long to prepare.
_PATIENCE, _PATIENCE_PER_SETUP = 20.0, 10.0
# A starting share of 1 is halved after this many such slices in any case, and a larger one sooner.
_LONGEST_TRUST = 600.0
# A gain counts by its size, but one lucky jump must not outweigh a steady descent.
_GAIN_POWER = 0.5
# Weights may be too large for a float.
_LARGEST_GAIN = 10**300
# Slices of search, after preparing, in which an engine can show what it is worth.
_SHORTEST_TRIAL = 1.0
_LONGEST_TRIAL = 3.0
_TRIAL_PER_SHARE = 10.0
# The part of the whole run that is added to the effort of each engine.
_FADING = 0.03


class Delivery(NamedTuple):
    """What came of one slice."""

    gain: int = 0
    """How far the engine lowered the best cost."""
    bound: int | None = None
    """The lower bound, if it raised that."""


@dataclass(eq=False)
class Worker:
    """One engine at work."""

    spec: EngineSpec
    context: Context[Any]
    slices: Slices | None = None
    busy_since: float | None = None
    finished: bool = False
    due: float = 0.0
    """Its time, each slice divided by its share then. The lowest goes next."""
    spent: float = 0.0
    last_spent: float = 0.0
    searched: float = 0.0
    """Its time after preparing."""
    began_at: float = 0.0
    delivered_at: float | None = None
    progressed_at: float = 0.0
    """These three are in its time of search."""
    rests: int = 0
    """How often it has given up its state, to start again later."""
    rests_until: float = 0.0
    credit: float = 0.0
    effort: float = 0.0
    """Its time, weighted as its credit is."""
    bounds: list[tuple[float, int]] = field(default_factory=list)
    """Each bound that it proved, after how much of its search."""
    promise: float = 1.0
    early_promise: float = 1.0
    seconds: float = 0.0
    longest_turn: float = 0.0
    steps: int = 0
    rounds: int = 0

    @property
    def has_begun(self) -> bool:
        return bool(self.spent and self.slices)

    @property
    def is_on_trial(self) -> bool:
        share = self.spec.share or self.spec.early_share
        length = min(_SHORTEST_TRIAL + _TRIAL_PER_SHARE * share, _LONGEST_TRIAL) * 4**self.rests
        return self.searched - self.began_at < length + self.spec.long_trial

    def rest(self, until: float) -> Slices | None:
        """Give up the engine's state, and return what has to be closed for that."""
        slices, self.slices = self.slices, None
        self.rests, self.began_at, self.rests_until = self.rests + 1, self.searched, until
        return slices

    def close(self) -> None:
        """Let the engine clean up, at the end of the run."""
        slices, self.slices = self.slices, None
        if slices is not None:
            slices.close()
        self.context.common.close()

    def count(self, done: Slice, seconds: float) -> None:
        """End a turn."""
        self.seconds += seconds
        self.longest_turn = max(self.longest_turn, seconds)
        self.steps += done.steps
        self.rounds += done.rounds
        self.busy_since = None


class Shares:
    def __init__(self, workers: Sequence[Worker], first_bound: int) -> None:
        self._workers, self._first_bound = workers, first_bound
        self.elapsed = self._last_progress = 0.0
        self._fewest_broken: int | None = None
        self._has_answer = False
        self._gains = [(0.0, 0)]
        """The sum of all gains by each time."""

    def record(self, worker: Worker, done: Slice, spent: float, delivery: Delivery) -> None:
        self.elapsed += spent
        worker.spent += spent
        worker.promise = done.promise
        worker.early_promise = done.early_promise
        if done.is_preparation:
            return
        worker.searched += spent
        # Late progress is the hard kind, and counts for more.
        lateness = self.elapsed**2
        worker.effort += spent * lateness
        if delivery.gain or done.promise >= _CONVINCING:
            worker.delivered_at = worker.searched
        if progress := delivery.gain or self._mended(done.broken):
            worker.credit += min(progress, _LARGEST_GAIN) ** _GAIN_POWER * lateness
            self._last_progress, worker.progressed_at = self.elapsed, worker.searched
        if delivery.gain:
            self._gains.append((self.elapsed, self._gains[-1][1] + delivery.gain))
        if delivery.bound is not None:
            worker.bounds.append((worker.searched, delivery.bound))

    def _mended(self, broken: int | None) -> int:
        before = self._fewest_broken
        if self._has_answer or broken is None or (before is not None and broken >= before):
            return 0
        self._fewest_broken = broken
        return 0 if before is None else before - broken

    def share(self, worker: Worker, best_cost: int | None, lower_bound: int) -> float:
        if best_cost is None:
            starting = worker.spec.early_share * worker.early_promise
            share = starting + _EARLY_REWARD * self._earnings(worker)
            return share / (1 + worker.spent / worker.spec.early_patience)
        if not self._has_answer:
            self._has_answer = True
            for other in self._workers:
                other.credit = 0.0
        return (
            self._starting_share(worker) * worker.promise
            + _REWARD * self._earnings(worker) * self._significance(best_cost - lower_bound)
            + _PROOF_REWARD * self._closing(worker, best_cost - lower_bound)
            + _STALLED_REWARD * (1 - self.freshness) * self._nearness(worker, best_cost)
        )

    def _starting_share(self, worker: Worker) -> float:
        """Return what is left of it. It shrinks fast while others improve, and slowly otherwise."""
        idle, share = worker.searched - (worker.delivered_at or 0), worker.spec.share
        patience = _PATIENCE + _PATIENCE_PER_SETUP * worker.spec.setup
        outdone = self.freshness**2 * idle / (idle + patience)
        left = share * (1 - outdone) / (1 + share * idle / _LONGEST_TRUST)
        return left * (_UNPROVEN if worker.delivered_at is None else 1)

    def _significance(self, gap: int) -> float:
        """Return 1 if the latter half of the run has gained much beside the gap that is left."""
        earlier = bisect.bisect(self._gains, self.elapsed / 2, key=lambda entry: entry[0]) - 1
        recent = self._gains[-1][1] - self._gains[earlier][1]
        weight = _SIGNIFICANT_PARTS * recent
        return _INSIGNIFICANT + (1 - _INSIGNIFICANT) * (weight / (weight + max(gap, 1)))

    def _earnings(self, worker: Worker) -> float:
        """Return its part in the recent progress, from 0 to 1.

        That is by its credit for each slice, so that having had the time is no claim to more.
        """
        if not worker.credit:
            return 0.0
        rates = {other: self._rate(other) for other in self._workers if other.credit}
        return self.freshness * self._recency(worker) * rates[worker] / sum(rates.values())

    def _rate(self, worker: Worker) -> float:
        """Old credit fades, since it is set against a little effort that grows with the run."""
        return self._recency(worker) * worker.credit / (worker.effort + _FADING * self.elapsed**3)

    def _recency(self, worker: Worker) -> float:
        """Return 1 right after its own last progress, and less the longer it searches in vain."""
        return (worker.progressed_at + _PATIENCE) / (worker.searched + _PATIENCE)

    @property
    def freshness(self) -> float:
        """1 right after progress, and 1/2 when half of the run has passed without any."""
        return self._last_progress / self.elapsed if self.elapsed else 1.0

    def _closing(self, worker: Worker, gap: int) -> float:
        """Return how much of the gap the latter half of its search has closed, from 0 to 1."""
        if not worker.bounds:
            return 0.0
        earlier = bisect.bisect(worker.bounds, worker.searched / 2, key=lambda proved: proved[0])
        rise = worker.bounds[-1][1] - (
            worker.bounds[earlier - 1][1] if earlier else self._first_bound
        )
        return _HORIZON * rise / (_HORIZON * rise + max(gap, 1))

    def _nearness(self, worker: Worker, best_cost: int) -> float:
        """Return 1 if its bound is one step from a proof, and about 0 unless it is close."""
        if not worker.bounds:
            return 0.0
        part = (worker.bounds[-1][1] + 1 - self._first_bound) / max(
            best_cost - self._first_bound, 1
        )
        return float(min(part, 1.0) ** _NEARNESS_POWER)
