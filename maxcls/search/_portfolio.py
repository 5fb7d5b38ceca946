"""Shares the threads among the engines, a slice at a time, in favour of those that improve."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from ..engines._engine import Context, Entry, Slice, Slices
from ..native._activity import compiling
from ._incumbent import CheckError, Incumbent
from ._options import Options

_SLICE_SECONDS = 0.05
# An engine that made all the recent improvements gets this many times its share on top.
_REWARD = 6.0
# Slices that the SAT solver gets for a first answer before anything is compiled or loaded.
_HEAD_START = 6.0
# An engine that starts with less than this many times its setup left only holds up the others.
_PAYBACK = 4.0


@dataclass(eq=False)
class Seat:
    """One engine at work."""

    entry: Entry
    context: Context[Any]
    slices: Slices | None = None
    busy_since: float | None = None
    finished: bool = False
    used: float = 0.0
    """Slices, each divided by the engine's share at the time. The lowest goes next."""
    credit: float = 0.0
    promise: float = 1.0
    seconds: float = 0.0
    steps: int = 0
    rounds: int = 0
    turns: int = 0


class Portfolio:
    def __init__(
        self,
        seats: Sequence[Seat],
        incumbent: Incumbent,
        options: Options,
        start_thread: Callable[..., None],
    ) -> None:
        self.seats, self._incumbent, self._options = seats, incumbent, options
        self._start_thread = start_thread
        self._turn = threading.Condition()
        self._elapsed = self._last_improvement = self._now = 0.0

    @property
    def rounds(self) -> int:
        return sum(seat.rounds for seat in self.seats)

    def start(self) -> None:
        shared = [seat for seat in self.seats if not seat.entry.own_thread]
        for _ in range(min(self._options.num_threads, len(shared))):
            self._start_thread(self._work, shared)
        for seat in self.seats:
            if seat.entry.own_thread:
                self._start_thread(self._work, [seat])
        if not self._options.repeatable:
            self._start_thread(self._stand_in, [seat for seat in shared if not seat.entry.compiles])

    def close(self) -> None:
        """Let the engines clean up. Call it when no thread runs them any more."""
        for seat in self.seats:
            if seat.slices is not None:
                seat.slices.close()
                seat.slices = None

    def _work(self, seats: Sequence[Seat]) -> None:
        # A thread stays until the run ends, since Linux kills a SAT process with its parent thread.
        while not self._incumbent.stopped.is_set():
            if not self._take_turn(seats):
                with self._turn:
                    self._turn.wait(_SLICE_SECONDS)

    def _stand_in(self, seats: Sequence[Seat]) -> None:
        """Keep looking for a first answer while the other threads wait for the compiler."""
        incumbent = self._incumbent
        while not incumbent.stopped.wait(_SLICE_SECONDS):
            while compiling and incumbent.best is None and not incumbent.stopped.is_set():
                if not self._take_turn(seats):
                    break

    def _share(self, seat: Seat) -> float:
        if self._incumbent.best is None:
            return seat.entry.early_share
        freshness = self._last_improvement / max(self._elapsed, 1e-9)
        credit = seat.credit / max(sum(other.credit for other in self.seats), 1e-9)
        return (
            seat.entry.share * seat.promise
            + _REWARD * min(1, 2 * seat.entry.share) * credit * freshness
        )

    def _choose(self, seats: Sequence[Seat]) -> Seat | None:
        idle = [seat for seat in seats if seat.busy_since is None and not seat.finished]
        ready = [seat for seat in idle if self._share(seat) > 0]
        if self._incumbent.best is None and self._elapsed < _HEAD_START:
            leading = max(seat.entry.early_share for seat in seats) if seats else 0
            ready = [
                seat
                for seat in ready
                if not seat.entry.compiles and seat.entry.early_share == leading
            ] or ready
        elif self._incumbent.best is not None:
            ready = [seat for seat in ready if seat.turns or self._can_pay_back(seat)] or ready
        if not any(self._share(seat) > 0 and not seat.finished for seat in seats):
            ready = idle
        for seat in idle:
            # An engine that has to sit out does not get that time back.
            if seat not in ready and (seat.turns or not self._share(seat)):
                seat.used = max(seat.used, self._now)
        chosen = min(ready, key=self._due, default=None)
        if chosen:
            self._now = max(self._now, chosen.used)
        return chosen

    def _can_pay_back(self, seat: Seat) -> bool:
        return _PAYBACK * seat.entry.setup * _SLICE_SECONDS < self._incumbent.seconds_left()

    def _due(self, seat: Seat) -> float:
        return seat.used + (0 if seat.turns else seat.entry.setup / max(self._share(seat), 1e-3))

    def _take_turn(self, seats: Sequence[Seat]) -> bool:
        incumbent, limit = self._incumbent, self._options.max_rounds
        with self._turn:
            if limit is not None and self.rounds >= limit:
                incumbent.stop("rounds")
            if all(seat.finished for seat in self.seats):
                incumbent.stop("exhausted")
            if incumbent.stopped.is_set() or (seat := self._choose(seats)) is None:
                return False
            began = seat.busy_since = time.monotonic()
        before = incumbent.best
        done = self._advance(seat)
        with self._turn:
            best = incumbent.best
            ours = before and best and best.engine == seat.context.name
            gain = before.cost - best.cost if ours and before and best else 0
            self._account(seat, done, time.monotonic() - began, gain)
            self._turn.notify_all()
        return True

    def _advance(self, seat: Seat) -> Slice:
        try:
            seat.slices = seat.slices or resolve_name(seat.entry.function)(seat.context)
            return next(seat.slices)
        except CheckError:
            raise
        except StopIteration:
            pass
        except Exception as error:
            if not self._incumbent.stopped.is_set():
                cause = (
                    "ran out of memory" if isinstance(error, MemoryError) else f"failed ({error!r})"
                )
                self._incumbent.events.put(
                    RuntimeWarning(f"the {seat.entry.name} engine {cause}; going on without it")
                )
        seat.finished = True
        return Slice(0, 0)

    def _account(self, seat: Seat, done: Slice, seconds: float, gain: int) -> None:
        spent = done.work if self._options.repeatable else seconds / _SLICE_SECONDS
        if not seat.turns:
            # Loading and compiling say nothing about an engine's worth.
            spent = done.work + seat.entry.setup
        spent = max(spent, 1e-3)
        self._elapsed += spent
        if gain:
            # Late improvements are the hard ones, and count for more.
            seat.credit += math.log(1 + gain) * self._elapsed**2
            self._last_improvement = self._elapsed
        seat.promise = done.promise
        seat.used += spent / max(self._share(seat), 1e-3)
        seat.seconds += seconds
        seat.steps += done.steps
        seat.rounds += done.rounds
        seat.turns += 1
        seat.busy_since = None
