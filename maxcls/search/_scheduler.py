"""Gives the jobs of a run their turns on the threads, within the memory and the deadline.

Urgent jobs go first and in order: the head start, getting the first form ready, brief tries. The
others then share the threads. Each has a trial, and after that the bandit chooses among them.
"""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial

from ..engines._bandit import Bandit
from ..engines._engine import UserCodeError
from ..native._address_space import affordable_threads
from ..native._allocator import release_freed_memory
from ..native._kernel import compiling
from ..native._slices import SLICE_SECONDS, Slice, Slices
from ..problem._errors import CheckError
from ._devices import may_have_accelerator
from ._incumbent import Incumbent
from ._job import Job
from ._policy import LEADS, gain_of

# A turn is charged these slices at least and at most. A longer one has waited for the compiler.
_SHORTEST_CHARGE, _LONGEST_CHARGE = 1e-3, 20.0
# Giving freed memory back to the system takes a while, so it follows only some of the turns.
_ROUNDS_PER_RELEASE, _LEAST_SECONDS_PER_RELEASE = 10, 0.01


class Scheduler:
    def __init__(
        self, incumbent: Incumbent, start_thread: Callable[[Callable[[], None]], None]
    ) -> None:
        self.jobs: list[Job] = []
        """All that there have been."""
        self._incumbent, self._options = incumbent, incumbent.options
        self._start_thread = start_thread
        self._urgent: deque[Job] = deque()
        self._shared: list[Job] = []
        self._on_devices: list[Job] = []
        self._unstarted_devices: list[Job] = []
        self._bandit = Bandit[Job]()
        self._elapsed = 0.0
        """The slices of all shared turns."""
        self._fewest_broken: int | None = None
        self._has_had_answer = False
        self._lock = threading.Condition()

    def add_urgent(self, *jobs: Job) -> None:
        """These go next, in this order. A job that adds some goes on after them."""
        with self._lock:
            self.jobs += jobs
            self._urgent.extendleft(reversed(jobs))

    def add(self, *jobs: Job) -> None:
        with self._lock:
            self.jobs += jobs
            for job in jobs:
                if job.spec.own_thread:
                    self._on_devices.append(job)
                    self._unstarted_devices.append(job)
                else:
                    job.starts_at = self._elapsed + job.entry.wait
                    self._shared.append(job)
                    self._bandit.add(job, job.entry.prior)

    @property
    def rounds(self) -> int:
        return sum(job.rounds for job in [*self._shared, *self._on_devices])

    def shares(self) -> dict[Job, float]:
        """Return the part of the time that each job under way gets now."""
        with self._lock:
            under_way = [job for job in self._shared if job.slices is not None]
            return self._bandit.shares(under_way)

    def run_brief_jobs(self, after_turn: Callable[[], None] = lambda: None) -> None:
        """Do in the calling thread what cannot keep it from its deadline."""
        while self._urgent and self._urgent[0].is_brief and not self._is_over():
            self.take_turn()
            after_turn()

    def run(self) -> None:
        """Work until the run stops, in the calling thread and in as many more as are allowed."""
        while self._urgent and not self._is_over():
            self.take_turn()
        if self._is_over():
            return
        threads = affordable_threads(min(self._options.num_threads, len(self._shared)))
        helpers = [self._work] * (threads - 1)
        if not self._options.repeatable:
            helpers.append(self._work_while_compiling)
        for helper in helpers:
            # Where the system allows no more threads, those that there are take all turns.
            with suppress(MemoryError):
                self._start_thread(helper)
        self._work()

    def close(self) -> None:
        """End all work that is under way. Call it when no other thread takes turns."""
        with ExitStack() as stack:
            for job in self.jobs:
                if (slices := job.finish()) is not None:
                    stack.callback(slices.close)

    def _is_over(self) -> bool:
        incumbent = self._incumbent
        if not incumbent.stopped.is_set() and incumbent.seconds() >= self._options.timeout:
            incumbent.stop("timeout")
        return incumbent.stopped.is_set()

    def _work(self) -> None:
        # A thread stays until the run ends, since Linux kills a SAT process with its parent thread.
        while not self._incumbent.stopped.is_set():
            if not self.take_turn():
                with self._lock:
                    self._lock.wait(SLICE_SECONDS)
            self._start_device_threads()

    def _work_while_compiling(self) -> None:
        """Run the engines that need no kernel while the other threads wait for the compiler."""
        while not self._incumbent.stopped.wait(SLICE_SECONDS):
            while compiling and self.take_turn(may_compile=False):
                pass

    def _start_device_threads(self) -> None:
        with self._lock:
            jobs, self._unstarted_devices = self._unstarted_devices, []
        if self._incumbent.stopped.is_set():
            return
        for job in jobs:
            try:
                self._start_thread(partial(self._work_on_device, job))
            except MemoryError:
                job.finish()

    def _work_on_device(self, job: Job) -> None:
        """Such a job mostly waits, so it has a thread of its own and no part in the shares."""
        if not may_have_accelerator(self._incumbent):
            self._incumbent.log.left_out(job.name, "there is no accelerator")
            job.finish()
        while not job.is_finished and not self._incumbent.stopped.is_set():
            if job.dismissal:
                self._incumbent.log.ends(job.name, job.dismissal)
                if slices := job.finish():
                    slices.close()
                return
            began = job.busy_since = time.monotonic()
            done = self._advance(job)
            job.count(done, time.monotonic() - began)

    def take_turn(self, may_compile: bool = True) -> bool:
        """Give one job one slice. Return False if none can have one now."""
        with self._lock:
            to_close = self._retire_spent_jobs()
            job = self._next_job(may_compile)
            if job is not None:
                job.busy_since = time.monotonic()
                to_close += self._rest_others_for(job)
        for slices in filter(None, to_close):
            slices.close()
        if to_close:
            release_freed_memory()
        if job is None:
            return False
        self._incumbent.take_progress()
        began = time.monotonic()
        done = self._advance(job)
        is_release_due = done.is_preparation or job.rounds % _ROUNDS_PER_RELEASE == 0
        if is_release_due and time.monotonic() - began > _LEAST_SECONDS_PER_RELEASE:
            release_freed_memory()
        with self._lock:
            self._end_turn(job, done, time.monotonic() - began)
            self._lock.notify_all()
        return True

    def _next_job(self, may_compile: bool) -> Job | None:
        if self._urgent:
            job = self._urgent[0]
            if job.busy_since is None and may_compile:
                return job
        else:
            self._stop_if_done()
        if self._incumbent.stopped.is_set():
            return None
        alive = self._wanted_jobs()
        idle = [job for job in alive if job.busy_since is None]
        if not may_compile:
            idle = [job for job in idle if not job.spec.compiles]
        for job in idle:
            is_due = self._incumbent.best is not None or job.starts_at <= self._elapsed
            if job.entry.goes_first and is_due:
                return job
        under_way = [job for job in idle if job.slices is not None]
        for job in under_way:
            if job.is_on_trial:
                return job
        unstarted = [job for job in idle if job.slices is None]
        # The last engines left start however late it is, since nothing else can use the time.
        if any(job.slices is not None or job.busy_since for job in alive):
            unstarted = [job for job in unstarted if self._is_worth_starting(job)]
        newcomer = min(unstarted, key=lambda job: job.starts_at, default=None)
        if newcomer is not None and (newcomer.starts_at <= self._elapsed or not under_way):
            return newcomer
        return self._bandit.choose(under_way) if under_way else None

    def _stop_if_done(self) -> None:
        jobs, limit = [*self._shared, *self._on_devices], self._options.max_rounds
        if jobs and limit is not None and self.rounds >= limit:
            self._incumbent.stop("rounds")
        elif all(job.is_finished for job in jobs):
            self._incumbent.stop("exhausted")

    def _wanted_jobs(self) -> list[Job]:
        alive = [job for job in self._shared if not job.is_finished and not job.dismissal]
        if self._incumbent.best is not None:
            return alive
        return [job for job in alive if not job.spec.needs_answer] or alive

    def _is_worth_starting(self, job: Job) -> bool:
        has_rested = job.seconds > 0
        if has_rested and job.starts_at > self._elapsed:
            return False
        if self._incumbent.best is None and job.entry.prior >= LEADS:
            return True
        return job.entry.pays_back(self._incumbent.seconds_left())

    def _retire_spent_jobs(self) -> list[Slices | None]:
        to_close: list[Slices | None] = []
        for job in self._shared:
            if job.spec.until_answer and self._incumbent.best is not None:
                job.dismissal = "there is a first answer"
            if job.dismissal and not job.is_finished and job.busy_since is None:
                self._incumbent.log.ends(job.name, job.dismissal)
                to_close.append(job.finish())
        return to_close

    def _rest_others_for(self, chosen: Job) -> list[Slices | None]:
        """Have the jobs give up their memory that should, before the chosen one has its turn."""
        is_short = chosen.slices is None and not self._incumbent.budget.allows(chosen.spec.memory)
        to_close = []
        for job in self._shared:
            is_settled = job.slices is not None and job.busy_since is None and not job.is_on_trial
            if not is_settled or not job.spec.memory:
                continue
            if is_short:
                reason = f"{chosen.name} needs its memory"
            elif job.entry.rests_when_idle and not job.has_gained:
                reason = "it has gained nothing in its trial"
            else:
                continue
            self._incumbent.log.rests(job.name, reason)
            to_close.append(job.rest(self._elapsed))
        return to_close

    def _advance(self, job: Job) -> Slice:
        """Run one slice. An engine that fails is finished, and the run goes on without it."""
        incumbent = self._incumbent
        try:
            if job.slices is None:
                incumbent.log.starts(job.name)
                job.slices = job.start()
            return next(job.slices)
        except StopIteration:
            if not job.is_essential:
                incumbent.log.ends(job.name, "it has done what it can")
        except CheckError:
            raise
        except UserCodeError as error:
            raise error.__cause__ or error from None
        except Exception as error:
            if job.is_essential:
                raise
            if not incumbent.stopped.is_set():
                is_memory = isinstance(error, MemoryError)
                cause = "ran out of memory" if is_memory else f"failed ({error!r})"
                incumbent.warn(f"the {job.name} engine {cause}; going on without it")
        job.finish()
        return Slice(0, 0)

    def _end_turn(self, job: Job, done: Slice, seconds: float) -> None:
        # The round that ends a run may be cut short. It never counts, so that the count repeats.
        job.count(done._replace(rounds=0) if self._incumbent.stopped.is_set() else done, seconds)
        if job in self._urgent:
            if job.is_finished:
                self._urgent.remove(job)
            return
        measured = min(seconds / SLICE_SECONDS, _LONGEST_CHARGE)
        work = max(done.work if self._options.repeatable else measured, _SHORTEST_CHARGE)
        self._elapsed += work
        progress = self._incumbent.take_progress()
        gain = gain_of(progress.by_answers, progress.by_bounds, self._part_mended(done.broken))
        job.has_gained |= gain > 0
        self._update_priors()
        if self._incumbent.best is not None and not self._has_had_answer:
            self._has_had_answer = True
            self._renew_trials(finder=job)
        # An engine has paid for its setup by waiting to start.
        if not (done.is_preparation and job.is_on_trial and job.spec.setup):
            job.trial_left -= work
            self._bandit.record(job, work, gain)

    def _renew_trials(self, finder: Job) -> None:
        """How an engine did without an answer says little of how it improves one."""
        for job in self._shared:
            if job is not finder and job.entry.prior >= LEADS:
                job.trial_left = job.trial

    def _update_priors(self) -> None:
        best = self._incumbent.best
        gap = best and 1 - self._incumbent.lower_bound / max(best.cost, 1)
        for job in self._shared:
            self._bandit.set_prior(job, job.entry.prior_at(gap))

    def _part_mended(self, broken: int | None) -> float:
        """Return how much closer a point has come to a first answer than any before it."""
        fewest = self._fewest_broken
        if broken is None or self._incumbent.best is not None:
            return 0.0
        if fewest is not None and broken >= fewest:
            return 0.0
        self._fewest_broken = broken
        return 0.0 if fewest is None else (fewest - broken) / fewest
