"""What the scheduler gives turns to: an engine's search, or a step of getting one ready."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ..engines._engine import EngineSpec
from ..native._slices import Slice, Slices
from ._policy import LEADS, REST_FACTOR, Entry


@dataclass(eq=False)
class Job:
    entry: Entry
    start: Callable[[], Slices]
    """Is called at its first turn, and again after a rest."""
    is_brief: bool = False
    """It starts no thread or process and never waits, so the caller's thread may do it."""
    is_essential: bool = False
    """If it fails, so does the run."""

    slices: Slices | None = None
    is_finished: bool = False
    has_gained: bool = False
    dismissal: str | None = None
    """Why it is to end, once it is not in a turn."""
    starts_at: float = 0.0
    """In slices of the run."""
    trial: float = field(init=False)
    trial_left: float = field(init=False)
    busy_since: float | None = None
    seconds: float = 0.0
    longest_turn: float = 0.0
    steps: int = 0
    rounds: int = 0

    def __post_init__(self) -> None:
        self.trial = self.trial_left = self.entry.trial

    @property
    def spec(self) -> EngineSpec:
        return self.entry.spec

    @property
    def name(self) -> str:
        return self.entry.spec.name

    @property
    def is_on_trial(self) -> bool:
        return self.trial_left > 0

    def count(self, done: Slice, seconds: float) -> None:
        """End a turn."""
        self.seconds += seconds
        self.longest_turn = max(self.longest_turn, seconds)
        self.steps += done.steps
        self.rounds += done.rounds
        self.busy_since = None

    def rest(self, now: float) -> Slices | None:
        """Give up the search, to start it again later. Return what has to be closed for that."""
        self.starts_at = REST_FACTOR * now
        self.trial = self.trial_left = REST_FACTOR * self.trial
        slices, self.slices = self.slices, None
        return slices

    def finish(self) -> Slices | None:
        """Give up the search for good. Return what has to be closed for that."""
        self.is_finished = True
        slices, self.slices = self.slices, None
        return slices


def essential_job(name: str, slices: Slices, is_brief: bool) -> Job:
    job = Job(Entry(EngineSpec(name), LEADS), lambda: slices, is_brief, is_essential=True)
    job.slices = slices
    return job
