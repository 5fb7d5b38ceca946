"""Runs the engines on the threads, a slice at a time and each according to its share."""

import math
import operator
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pkgutil import resolve_name

from ..native._address_space import affordable_threads
from ..native._kernel import compiling
from ..problem._slices import SLICE_SECONDS, Slice
from ._incumbent import CheckError, Incumbent
from ._options import Options
from ._shares import Delivery, Ledger, Seat

# A turn longer than this many slices has waited for the compiler, which is no fault of its own.
_LONGEST_CHARGE = 20.0
# An engine that starts with less than this many times its setup left only holds up the others.
# One with a small share needs longer still.
_PAYBACK = 4.0
# While on trial an engine gets at least this part of what all the others get.
_TRIAL_PART = 0.5
_LEAST_SHARE = 1e-3


class Portfolio:
    def __init__(
        self,
        seats: Sequence[Seat],
        incumbent: Incumbent,
        options: Options,
        start_thread: Callable[[Callable[[], None]], None],
    ) -> None:
        self.seats, self._incumbent, self._options = seats, incumbent, options
        self._start_thread = start_thread
        self._ledger = Ledger(seats, incumbent.lower_bound)
        self._turn = threading.Condition()
        self._now = 0.0

    @property
    def rounds(self) -> int:
        return sum(seat.rounds for seat in self.seats)

    def run(self) -> None:
        """Search until the run stops, in the calling thread and in as many more as are allowed."""
        apart = [seat for seat in self.seats if seat.entry.own_thread]
        wanted = min(self._options.num_threads, len(self.seats) - len(apart))
        shared = partial(self._work, lambda seat: seat not in apart)
        jobs = [shared] * affordable_threads(wanted)
        jobs += [partial(self._work, partial(operator.is_, own)) for own in apart]
        for job in jobs[1:] + [self._stand_in] * (not self._options.repeatable):
            # Where the system allows no more threads, those that there are take all turns.
            with suppress(MemoryError):
                self._start_thread(job)
        jobs[0]()

    def close(self) -> None:
        """Let the engines clean up. Call it when no thread runs them any more."""
        for seat in self.seats:
            if seat.slices is not None:
                seat.slices.close()
                seat.slices = None

    def _work(self, is_served: Callable[[Seat], bool]) -> None:
        # A thread stays until the run ends, since Linux kills a SAT process with its parent thread.
        while not self._incumbent.stopped.is_set():
            if not self._take_turn(is_served):
                with self._turn:
                    self._turn.wait(SLICE_SECONDS)

    def _stand_in(self) -> None:
        """Run the engines that need no kernel while the other threads wait for the compiler."""
        while not self._incumbent.stopped.wait(SLICE_SECONDS):
            while compiling and self._take_turn(lambda seat: not seat.entry.compiles):
                pass

    def _shares(self, seats: Sequence[Seat]) -> dict[Seat, float]:
        """Return the share of each engine that may run now.

        Engines come on trial one for each thread, first those that cost least for their share.
        """
        best, bound = self._incumbent.best, self._incumbent.lower_bound
        alive = [seat for seat in seats if not seat.finished]
        shares = {seat: self._ledger.share(seat, best and best.cost, bound) for seat in alive}
        wanted = {seat: share for seat, share in shares.items() if share > 0}
        wanted = wanted or dict.fromkeys(alive, _LEAST_SHARE)
        running = {seat: share for seat, share in wanted.items() if not seat.is_on_trial}
        waiting = [seat for seat in wanted if seat.is_on_trial]
        if running:
            waiting = [
                seat for seat in waiting if seat.spent or self._can_pay_back(seat, wanted[seat])
            ]
        waiting.sort(key=lambda seat: (not seat.spent, (1 + seat.entry.setup) / wanted[seat]))
        least = _TRIAL_PART * sum(running.values())
        on_trial = waiting[: self._options.num_threads]
        return running | {seat: max(wanted[seat], least) for seat in on_trial}

    def _can_pay_back(self, seat: Seat, share: float) -> bool:
        if self._incumbent.best is None and share >= 1:
            return True
        needed = _PAYBACK * seat.entry.setup * SLICE_SECONDS / math.sqrt(min(share, 1))
        return needed < self._incumbent.seconds_left()

    def _choose(self, seats: Sequence[Seat]) -> tuple[Seat, float] | None:
        shares = self._shares(seats)
        for seat in seats:
            # An engine that has to sit out does not get that time back.
            if seat not in shares:
                seat.due = max(seat.due, self._now)
            # Nor does it go on paying at a share that has since grown.
            elif seat.busy_since is None:
                seat.due = min(seat.due, self._now + seat.last_spent / shares[seat])
        idle = [seat for seat in shares if seat.busy_since is None]
        if not idle:
            return None
        chosen = min(idle, key=lambda seat: seat.due)
        self._now = max(self._now, chosen.due)
        return chosen, shares[chosen]

    def _take_turn(self, is_served: Callable[[Seat], bool]) -> bool:
        incumbent, limit = self._incumbent, self._options.max_rounds
        with self._turn:
            if limit is not None and self.rounds >= limit:
                incumbent.stop("rounds")
            if all(seat.finished for seat in self.seats):
                incumbent.stop("exhausted")
            seats = list(filter(is_served, self.seats))
            if incumbent.stopped.is_set() or (choice := self._choose(seats)) is None:
                return False
            seat, share = choice
            began = seat.busy_since = time.monotonic()
        before, bound = incumbent.best, incumbent.lower_bound
        done = advance(seat, seat.entry.function, incumbent)
        with self._turn:
            best, seconds = incumbent.best, time.monotonic() - began
            is_ours = best is not None and best.engine == seat.context.name
            delivery = Delivery(
                gain=before.cost - best.cost if is_ours and before and best else 0,
                bound=done.bound if done.bound is not None and done.bound > bound else None,
            )
            measured = min(seconds / SLICE_SECONDS, _LONGEST_CHARGE)
            spent = max(done.work if self._options.repeatable else measured, _LEAST_SHARE)
            self._ledger.record(seat, done, spent, delivery)
            seat.due = max(seat.due, self._now) + spent / share
            seat.last_spent = spent
            seat.count(done, seconds)
            self._turn.notify_all()
        return True


def advance(seat: Seat, function: str, incumbent: Incumbent) -> Slice:
    """Run one slice. An engine that fails is finished, and the run goes on without it."""
    try:
        seat.slices = seat.slices or resolve_name(function)(seat.context)
        return next(seat.slices)
    except CheckError:
        raise
    except StopIteration:
        pass
    except Exception as error:
        if not incumbent.stopped.is_set():
            cause = "ran out of memory" if isinstance(error, MemoryError) else f"failed ({error!r})"
            incumbent.warn(f"the {seat.entry.name} engine {cause}; going on without it")
    seat.finished = True
    return Slice(0, 0)
