"""A worker's part in a run: the portfolio, and a line to the calling process."""

import time
from contextlib import closing
from dataclasses import replace

from ... import __version__
from ...options._options import Options, usable_cores
from .._incumbent import Answer, Bound
from .._memory import USABLE_PART, planned_memory
from .._run import Run
from ._channel import Channel, Report, Standing

_LOOKING_SECONDS = 0.25
_SUMMARY_SECONDS = 1.0
# Each answer that travels is checked again, so those of a large problem travel less often.
_BYTES_PER_PAUSE_SECOND = 50_000_000
_LONGEST_PAUSE_SECONDS = 1.0
# A caller that has been silent for this long is gone.
_ABANDONED_SECONDS = 30.0
_SEEDS_PER_WORKER = 1 << 32


def work(name: str, number: int, count: int, options: Options, version: str) -> str:
    """Search as worker `number` of about `count`, and return why that stopped."""
    from distributed import get_client, get_worker

    began = time.monotonic()
    if version != __version__:
        raise RuntimeError(f"it has maxcls {__version__}, and the caller has {version}")
    worker = get_worker()
    options = replace(
        options,
        seed=options.seed + number * _SEEDS_PER_WORKER,
        threads=options.threads or min(worker.state.nthreads, usable_cores()),
    )
    # Dask restarts a worker that passes its own limit.
    allowed = int(USABLE_PART * (worker.memory_manager.memory_limit or 0))
    if options.memory is None and 0 < allowed < planned_memory(options):
        options = replace(options, memory=max(allowed >> 20, 1))
    with closing(Channel(get_client(), name)) as channel:
        if (task := channel.fetch("task")) is None:
            return "interrupted"
        run = Run(options, began)
        line = _Line(run, channel, number, task.instance.nbytes)
        run.finish(replace(task, part=(number, count)), line)
        line.send()
    return run.stop_reason


class _Line:
    """The run's observer."""

    def __init__(self, run: Run, channel: Channel, number: int, problem_bytes: int) -> None:
        self._run = run
        self._channel = channel
        self._number = number
        self._pause = min(problem_bytes / _BYTES_PER_PAUSE_SECOND, _LONGEST_PAUSE_SECONDS)
        self._sent: list[Answer] = []
        self._warnings: list[str] = []
        self._has_news = False
        self._sent_at = self._looked_at = 0.0
        self._beat = -1
        self._heard_at = 0.0

    def improved(self, answers: list[Answer]) -> None:
        self._has_news = True

    def bounded(self, bound: Bound) -> None:
        self._has_news = True

    def warned(self, warning: Warning) -> None:
        self._warnings.append(str(warning))

    def tick(self) -> None:
        now = self._run.incumbent.seconds()
        is_ending = self._run.options.timeout - now < _LONGEST_PAUSE_SECONDS
        pause = 0 if is_ending else self._pause
        if now >= self._sent_at + (pause if self._has_news else _SUMMARY_SECONDS):
            self.send()
        if now >= self._looked_at + max(self._pause, _LOOKING_SECONDS) and self._run.plan:
            self._looked_at = now
            standing = self._channel.fetch("standing")
            if standing and not self._is_abandoned(standing, now):
                self._catch_up(standing)
                return
            if standing:
                self._channel.take_down()
            self._run.request_stop("interrupted")

    def send(self) -> None:
        incumbent = self._run.incumbent
        # The bound is read first, so that no answer that its proof rests on is left behind.
        bound, is_complete = incumbent.lower_bound, incumbent.is_complete
        answers, known = list(incumbent.answers), set(map(id, self._sent))
        fresh = [(x.assignment, x.engine) for x in answers if id(x) not in known and x.engine]
        summaries = self._run.summaries()
        self._channel.report(
            Report(
                self._number, fresh, bound, is_complete, summaries, self._warnings, incumbent.notes
            )
        )
        self._sent = answers
        self._warnings = []
        self._has_news = False
        self._sent_at = incumbent.seconds()

    def _is_abandoned(self, standing: Standing, now: float) -> bool:
        if standing.beat != self._beat:
            self._beat, self._heard_at = standing.beat, now
        return now > self._heard_at + _ABANDONED_SECONDS

    def _catch_up(self, standing: Standing) -> None:
        incumbent, cost = self._run.incumbent, standing.cost
        is_behind = cost is not None and (incumbent.best is None or cost < incumbent.best.cost)
        if is_behind and (leader := self._channel.fetch("leader")) is not None:
            incumbent.offer(leader, engine="")
        incumbent.raise_lower_bound(standing.lower_bound)
