"""From the user's problem to its workers, along each route that it has."""

from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain, islice

from ..engines._engine import EngineSpec
from ..native._arrays import Array
from ..native._slices import Slice, Slices
from ..presolve._route import Route
from ..presolve._routes import routes_of
from ..problem._errors import UnsupportedError
from ..problem._protocols import Form
from ._incumbent import Incumbent
from ._selection import objections, route_request
from ._shares import Worker
from ._track import HEAD_START_ENGINE, Stages, Task, Track

# What preparing a further form gets, beside the engines that are already searching.
_PREPARING_SHARE = 12.0
# An encoding gives way after these seconds, or this part of the run, and goes on with this share.
_PATIENCE_SECONDS = 2.0
_PATIENCE_PART = 0.2
_PAUSED_SHARE = 36.0
_HEAD_START_SLICES, _AHEAD_SHARE = 8, 3.0


class Plan:
    """The `head_start` and the `quick_stages` start no thread. The `later_stages` follow."""

    def __init__(self, task: Task, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._task = self._checked(task)
        self._tracks: list[Track] = []
        self._unprepared: set[Track] = set()
        self._forms: list[Form] = []
        self._begun: dict[Track, Stages] = {}
        """The quick steps of each track that has had the lead. It may have given that up."""
        self.workers: list[Worker] = []
        """Grows while further forms become ready."""
        self._ahead = task.head_start(incumbent) if task.head_start else None
        self.head_start: Stages = self._go_ahead()
        self.quick_stages: Stages = self._begin()
        self.later_stages: Stages = self._worker()

    @property
    def attempts(self) -> list[Worker]:
        return [worker for track in self._tracks for worker in track.attempts]

    def close(self) -> None:
        """End all work that is under way. Call it when no other thread runs any."""
        with ExitStack() as stack:
            for stages in (self.head_start, self.quick_stages, self.later_stages, self._ahead):
                if stages is not None:
                    stack.callback(stages.close)
            for stages in self._begun.values():
                stack.callback(stages.close)
            for worker in [*self.attempts, *self.workers]:
                stack.callback(worker.close)

    def _checked(self, task: Task) -> Task:
        incumbent = self._incumbent
        incumbent.original, incumbent.restricted = task.instance, bool(task.prefixes)
        incumbent.assumptions = list(task.assumptions)
        if task.initial is None:
            return task
        if not _extends_a_prefix(task.initial, task.prefixes):
            incumbent.warn(
                "the initial assignment extends no prefix, so it is not used", UserWarning
            )
            return replace(task, initial=None)
        incumbent.offer(task.initial, "initial")
        return task

    def _go_ahead(self) -> Stages:
        for _ in islice(self._ahead or (), _HEAD_START_SLICES):
            yield "head start"

    def _begin(self) -> Stages:
        task, incumbent, options = self._task, self._incumbent, self._incumbent.options
        for answer in () if task.prefixes else task.instance.constant_answers(options.may_guess):
            incumbent.offer(answer, "start")
        yield "constant answers"
        if task.assumptions:
            task = self._task = replace(task, instance=task.instance.assuming(task.assumptions))
        request = route_request(options, task.prefixes)
        self._tracks = self._tracks_for(routes_of(task.instance, request))
        while True:
            try:
                yield from self._lead()
                return
            except UnsupportedError as error:
                if len(self._tracks) == 1:
                    raise UnsupportedError("; ".join([*incumbent.notes, str(error)])) from None
                failed = self._tracks.pop(0)
                self._note(failed, error)
                if failed.route.instead:
                    self._tracks = self._tracks_for(failed.route.instead())

    def _lead(self) -> Stages:
        """Prepare the first form, or a plainer one if that is an encoding that drags on."""
        lead, *others = self._tracks
        incumbent = self._incumbent
        steps = self._begun[lead] = lead.quick_stages(leads=True)
        can_give_way = lead.route.encodes and not incumbent.options.repeatable
        plainer = [
            x for x in others if can_give_way and x.route.weight and not x.route.is_for_bounds
        ]
        due = incumbent.seconds() + min(
            _PATIENCE_SECONDS, _PATIENCE_PART * incumbent.seconds_left()
        )
        for name in steps:
            yield name
            if plainer and incumbent.seconds() > due and (yield from self._overtake(plainer.pop())):
                return

    def _overtake(self, track: Track) -> Generator[str, None, bool]:
        """Return whether the track is ready, and leads. Otherwise it is left as a last resort."""
        try:
            yield from track.quick_stages(leads=False)
        except UnsupportedError as error:
            self._note(track, error)
            track.route = track.route._replace(weight=0)
            return False
        self._tracks.sort(key=lambda other: other is not track)
        return True

    def _tracks_for(self, routes: list[Route]) -> list[Track]:
        rivals = sum(route.weight > 0 for route in routes) - 1
        return [Track(self._task, route, self._incumbent, rivals) for route in routes]

    def _worker(self) -> Stages:
        lead, *others = self._tracks
        yield from lead.later_stages()
        self.workers += lead.workers
        if self._ahead:
            (worker,) = lead.workers_for(
                [EngineSpec(HEAD_START_ENGINE, "", _AHEAD_SHARE, _AHEAD_SHARE)]
            )
            worker.slices = self._ahead
            self.workers.append(worker)
        for track in [track for track in others if track.route.weight]:
            share = _PAUSED_SHARE if track in self._begun else _PREPARING_SHARE * track.route.weight
            (worker,) = lead.workers_for([EngineSpec(track.route.name, "", share, share)])
            worker.slices = self._preparing(track)
            self.workers.append(worker)
            self._unprepared.add(track)
        self._ready(lead, lead.shared.form)

    def _preparing(self, track: Track) -> Slices:
        quick = self._begun.get(track) or track.quick_stages(leads=False)
        try:
            with closing(quick), closing(track.later_stages()) as later:
                for _ in chain(quick, later):
                    yield Slice(rounds=0)
        except UnsupportedError as error:
            self._note(track, error)
            self._ready(track)
            return
        self.workers += track.workers
        self._ready(track, track.shared.form)

    def _ready(self, track: Track, *forms: Form) -> None:
        """Once all forms are known, warn of the named engines that apply to none."""
        self._forms += forms
        self._unprepared.discard(track)
        for message in () if self._unprepared else objections(self._forms, self._incumbent.options):
            self._incumbent.warn(message, UserWarning)

    def _note(self, track: Track, error: UnsupportedError) -> None:
        self._incumbent.notes.append(f"no {track.route.name}: {error}")


def _extends_a_prefix(assignment: Array, prefixes: Sequence[Sequence[int]]) -> bool:
    return not prefixes or any(
        all(assignment[abs(x) - 1] == (x > 0) for x in prefix) for prefix in prefixes
    )
