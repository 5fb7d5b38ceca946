"""Runs the engines on the threads, a slice at a time and each according to its share."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pkgutil import resolve_name

from ..engines._engine import UserCodeError
from ..native._address_space import affordable_threads
from ..native._allocator import release_freed_memory
from ..native._kernel import compiling
from ..native._slices import SLICE_SECONDS, Slice
from ..options._options import Options
from ..problem._errors import CheckError
from ._devices import may_have_accelerator
from ._incumbent import Incumbent
from ._shares import Delivery, Shares, Worker

# A turn longer than this many slices has waited for the compiler, which is no fault of its own.
_LONGEST_CHARGE = 20.0
# An engine that starts with less than this many times its setup left only holds up the others.
# One with a small share needs longer still.
_PAYBACK = 4.0
# While on trial an engine gets at least this part of what all the others get.
_TRIAL_PART = 0.5
_LEAST_SHARE = 1e-3
_ROUNDS_PER_RELEASE = 10
# Beyond these slices of preparing, an engine waits until its share would have paid for them.
_FREE_SETUP = 2.0
# An engine that has delivered nothing in its trial frees its memory, if that is this much and its
# starting share is below this part of the favourite's. Where memory is short, any engine does.
_WORTH_FREEING, _OUTSIDER_PART = 20 << 20, 0.2
# It returns once the run is this many times as old, and the last part of it has seen no progress.
_REST_FACTOR, _STALLED = 3.0, 0.7


class Portfolio:
    def __init__(
        self,
        workers: Sequence[Worker],
        incumbent: Incumbent,
        options: Options,
        start_thread: Callable[[Callable[[], None]], None],
    ) -> None:
        """The list of workers may grow."""
        self._all, self._incumbent, self._options = workers, incumbent, options
        self._start_thread = start_thread
        self._earned = Shares(workers, incumbent.lower_bound)
        self._turn = threading.Condition()
        self._now = 0.0
        self._started: set[Worker] = set()

    @property
    def workers(self) -> list[Worker]:
        """Those that take turns. One with a thread of its own has no part in the shares."""
        return [worker for worker in self._all if not worker.spec.own_thread]

    @property
    def rounds(self) -> int:
        return sum(worker.rounds for worker in self._all)

    def run(self) -> None:
        """Search until the run stops, in the calling thread and in as many more as are allowed."""
        threads = affordable_threads(min(self._options.num_threads, len(self.workers)))
        for job in [self._work] * (threads - 1) + [self._stand_in] * (not self._options.repeatable):
            # Where the system allows no more threads, those that there are take all turns.
            with suppress(MemoryError):
                self._start_thread(job)
        self._work()

    def _work(self) -> None:
        # A thread stays until the run ends, since Linux kills a SAT process with its parent thread.
        while not self._incumbent.stopped.is_set():
            if not self._take_turn(lambda _: True):
                with self._turn:
                    self._turn.wait(SLICE_SECONDS)
            self._start_own_threads()

    def _start_own_threads(self) -> None:
        with self._turn:
            new = [x for x in self._all if x.spec.own_thread and x not in self._started]
            self._started.update(new)
        for worker in () if self._incumbent.stopped.is_set() else new:
            try:
                self._start_thread(partial(self._work_alone, worker))
            except MemoryError:
                worker.finished = True

    def _work_alone(self, worker: Worker) -> None:
        worker.finished = not may_have_accelerator(self._incumbent)
        while not worker.finished and not self._incumbent.stopped.is_set():
            self._take_own_turn(worker)

    def _take_own_turn(self, worker: Worker) -> None:
        began = worker.busy_since = time.monotonic()
        done = advance(worker, worker.spec.function, self._incumbent)
        worker.count(done, time.monotonic() - began)

    def _stand_in(self) -> None:
        """Run the engines that need no kernel while the other threads wait for the compiler."""
        while not self._incumbent.stopped.wait(SLICE_SECONDS):
            while compiling and self._take_turn(lambda worker: not worker.spec.compiles):
                pass

    def _shares(self, workers: Sequence[Worker]) -> dict[Worker, float]:
        """Return the share of each engine that may run now.

        Engines come on trial one for each thread, first those that cost least for their share.
        """
        best, bound = self._incumbent.best, self._incumbent.lower_bound
        alive = [worker for worker in workers if not worker.finished]
        shares = {worker: self._earned.share(worker, best and best.cost, bound) for worker in alive}
        wanted = {worker: share for worker, share in shares.items() if share > 0}
        wanted = wanted or dict.fromkeys(alive, _LEAST_SHARE)
        running = {worker: share for worker, share in wanted.items() if not worker.is_on_trial}
        waiting = [worker for worker in wanted if worker.is_on_trial]
        waiting.sort(key=lambda x: (not x.has_begun, (1 + x.spec.setup) / wanted[x]))
        on_trial: list[Worker] = []
        for worker in waiting:
            is_needed = (
                len(running) + len(on_trial) < self._options.num_threads and not worker.rests
            )
            is_due = is_needed or not (running or on_trial) or self._is_due(worker, wanted[worker])
            if len(on_trial) < self._options.num_threads and (worker.has_begun or is_due):
                on_trial.append(worker)
        least = _TRIAL_PART * sum(running.values())
        return running | {worker: max(wanted[worker], least) for worker in on_trial}

    def _is_due(self, worker: Worker, share: float) -> bool:
        """Return whether it is time for an engine to prepare, at first or after a rest."""
        elapsed, setup = self._earned.elapsed, worker.spec.setup
        if worker.rests and (elapsed < worker.rests_until or self._earned.freshness > _STALLED):
            return False
        return (setup - _FREE_SETUP) / share <= elapsed and self._can_pay_back(worker, share)

    def _to_rest(self, chosen: Worker) -> list[Worker]:
        """Return the engines that give up their memory now, before the chosen one has its turn."""
        has_answer, favourite = self._incumbent.best, max(x.spec.share for x in self.workers)
        idle = [x for x in self.workers if x.slices and x.busy_since is None and x.spec.memory]
        spent = [x for x in idle if has_answer and not x.spec.share]
        settled = [x for x in idle if not x.is_on_trial and x not in spent]
        if not chosen.slices and not self._incumbent.budget.allows(chosen.spec.memory):
            return spent + settled
        return spent + [
            worker
            for worker in settled
            if has_answer
            and worker.delivered_at is None
            and not worker.bounds
            and worker.spec.memory > _WORTH_FREEING
            and worker.spec.share < _OUTSIDER_PART * favourite
        ]

    def _can_pay_back(self, worker: Worker, share: float) -> bool:
        if self._incumbent.best is None and share >= 1:
            return True
        needed = _PAYBACK * worker.spec.setup * SLICE_SECONDS / math.sqrt(min(share, 1))
        return needed < self._incumbent.seconds_left()

    def _choose(self, workers: Sequence[Worker]) -> tuple[Worker, float] | None:
        shares = self._shares(workers)
        for worker in workers:
            # An engine that has to sit out does not get that time back.
            if worker not in shares:
                worker.due = max(worker.due, self._now)
            # Nor does it go on paying at a share that has since grown.
            elif worker.busy_since is None:
                worker.due = min(worker.due, self._now + worker.last_spent / shares[worker])
        idle = [worker for worker in shares if worker.busy_since is None]
        if not idle:
            return None
        chosen = min(idle, key=lambda worker: worker.due)
        self._now = max(self._now, chosen.due)
        return chosen, shares[chosen]

    def _take_turn(self, is_served: Callable[[Worker], bool]) -> bool:
        incumbent, limit = self._incumbent, self._options.max_rounds
        with self._turn:
            if limit is not None and self.rounds >= limit:
                incumbent.stop("rounds")
            if all(worker.finished for worker in self._all):
                incumbent.stop("exhausted")
            workers = list(filter(is_served, self.workers))
            if incumbent.stopped.is_set() or (choice := self._choose(workers)) is None:
                return False
            worker, share = choice
            began = worker.busy_since = time.monotonic()
            until = _REST_FACTOR * self._earned.elapsed
            given_up = [other.rest(until) for other in self._to_rest(worker)]
        for slices in filter(None, given_up):
            slices.close()
        before, bound = incumbent.best, incumbent.lower_bound
        done = advance(worker, worker.spec.function, incumbent)
        if given_up or done.is_preparation or worker.rounds % _ROUNDS_PER_RELEASE == 0:
            release_freed_memory()
        with self._turn:
            best, seconds = incumbent.best, time.monotonic() - began
            is_ours = best is not None and best.engine == worker.context.name
            delivery = Delivery(
                gain=before.cost - best.cost if is_ours and before and best else 0,
                bound=done.bound if done.bound is not None and done.bound > bound else None,
            )
            measured = min(seconds / SLICE_SECONDS, _LONGEST_CHARGE)
            spent = max(done.work if self._options.repeatable else measured, _LEAST_SHARE)
            self._earned.record(worker, done, spent, delivery)
            worker.due = max(worker.due, self._now) + spent / share
            worker.last_spent = spent
            worker.count(done, seconds)
            self._turn.notify_all()
        return True


def advance(worker: Worker, function: str, incumbent: Incumbent) -> Slice:
    """Run one slice. An engine that fails is finished, and the run goes on without it."""
    try:
        worker.slices = worker.slices or resolve_name(function)(worker.context)
        return next(worker.slices)
    except CheckError:
        raise
    except UserCodeError as error:
        raise error.__cause__ or error from None
    except StopIteration:
        pass
    except Exception as error:
        if not incumbent.stopped.is_set():
            cause = "ran out of memory" if isinstance(error, MemoryError) else f"failed ({error!r})"
            incumbent.warn(f"the {worker.spec.name} engine {cause}; going on without it")
    worker.finished, worker.slices = True, None
    return Slice(0, 0)
