"""The jobs that take the user's problem to its engines, along each route that it has."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from itertools import islice

from ..engines._engine import EngineSpec
from ..native._arrays import Array
from ..native._slices import Sliced, Slices
from ..problem._errors import UnsupportedError
from ..problem._protocols import Form
from ..translate._route import Route
from ._incumbent import Incumbent
from ._job import Job, essential_job
from ._policy import LEADS, Entry
from ._preparing_policy import HEAD_START_SLICES, patience_with_encoding, preparing_entry
from ._scheduler import Scheduler
from ._selection import objections, route_request, routes_of
from ._task import HEAD_START_ENGINE, Task
from ._track import STEP, Track


class Plan:
    """The first form is made before any engine starts, and the others while engines search."""

    def __init__(self, task: Task, incumbent: Incumbent, scheduler: Scheduler) -> None:
        self._incumbent, self._scheduler = incumbent, scheduler
        self._task = self._checked(task)
        self._tracks: list[Track] = []
        """The one that leads comes first."""
        self._translations: dict[Track, Slices] = {}
        """Of each track that has had the lead. It may have given that up halfway."""
        self._unprepared: set[Track] = set()
        self._forms: list[Form] = []
        self._ahead = task.head_start(incumbent) if task.head_start else None
        jobs = [
            essential_job("translation", self._translate(), is_brief=task.is_small),
            essential_job("presolve", self._start_engines(), is_brief=False),
        ]
        if self._ahead:
            jobs.insert(0, essential_job("head start", _first_slices(self._ahead), is_brief=True))
        scheduler.add_urgent(*jobs)

    def close(self) -> None:
        """End all work that is under way. Call it when no other thread runs any."""
        with ExitStack() as stack:
            for track in self._tracks:
                stack.callback(track.close)
            for slices in filter(None, [self._ahead, *self._translations.values()]):
                stack.callback(slices.close)
            stack.callback(self._scheduler.close)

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

    def offer_constant_answers(self) -> None:
        if not self._task.prefixes:
            for answer in self._task.instance.constant_answers(self._incumbent.options.may_guess):
                self._incumbent.offer(answer, "start")

    def _translate(self) -> Slices:
        """Make the first form that the problem fits."""
        task, incumbent = self._task, self._incumbent
        self.offer_constant_answers()
        yield STEP
        if task.assumptions:
            task = self._task = replace(task, instance=task.instance.assuming(task.assumptions))
        request = route_request(incumbent.options, task.prefixes)
        self._tracks = self._tracks_for(routes_of(task.instance, request))
        while True:
            try:
                yield from self._translate_lead()
                return
            except UnsupportedError as error:
                if len(self._tracks) == 1:
                    raise UnsupportedError("; ".join([*incumbent.notes, str(error)])) from None
                failed = self._tracks.pop(0)
                self._note_failure(failed, error)
                if failed.route.instead:
                    self._tracks = self._tracks_for(failed.route.instead())

    def _tracks_for(self, routes: list[Route]) -> list[Track]:
        forms = max(sum(not route.is_last_resort for route in routes), 1)
        return [
            Track(self._task, route, self._incumbent, self._scheduler, forms) for route in routes
        ]

    def _translate_lead(self) -> Slices:
        """An encoding that drags on gives the lead to a form that needs none."""
        lead, incumbent = self._tracks[0], self._incumbent
        plainer = []
        if lead.route.encodes and not incumbent.options.repeatable:
            plainer = [track for track in self._further_tracks() if not track.route.is_for_bounds]
        due = incumbent.seconds() + patience_with_encoding(incumbent.seconds_left())
        self._translations[lead] = lead.translate(leads=True)
        for step in self._translations[lead]:
            yield step
            if plainer and incumbent.seconds() > due:
                has_taken_over = yield from self._take_over(plainer.pop())
                if has_taken_over:
                    return

    def _further_tracks(self) -> list[Track]:
        return [track for track in self._tracks[1:] if not track.route.is_last_resort]

    def _take_over(self, track: Track) -> Sliced[bool]:
        """Return whether the track has its form, and leads. Otherwise it is a last resort."""
        try:
            yield from track.translate(leads=False)
        except UnsupportedError as error:
            self._note_failure(track, error)
            track.route = track.route.as_last_resort()
            return False
        self._tracks.remove(track)
        self._tracks.insert(0, track)
        return True

    def _start_engines(self) -> Slices:
        lead = self._tracks[0]
        self._unprepared = {lead, *self._further_tracks()}
        yield from lead.start_engines(partial(self._end_preparation, lead))
        if ahead := self._ahead:
            self._scheduler.add(Job(Entry(EngineSpec(HEAD_START_ENGINE), LEADS), lambda: ahead))
        for track in self._further_tracks():
            entry = preparing_entry(track.route.name, track.route.is_for_bounds)
            self._scheduler.add(Job(entry, partial(self._prepare_further, track)))

    def _prepare_further(self, track: Track) -> Slices:
        try:
            with closing(self._translations.get(track) or track.translate(leads=False)) as steps:
                yield from steps
            yield from track.start_engines(partial(self._end_preparation, track))
        except UnsupportedError as error:
            self._note_failure(track, error)
            self._end_preparation(track)

    def _end_preparation(self, track: Track, *forms: Form) -> None:
        """Once all forms are known, warn of the named engines that apply to none."""
        self._forms += forms
        self._unprepared.discard(track)
        if not self._unprepared:
            for message in objections(self._forms, self._incumbent.options):
                self._incumbent.warn(message, UserWarning)

    def _note_failure(self, track: Track, error: UnsupportedError) -> None:
        self._incumbent.note(f"no {track.route.name}: {error}")


def _first_slices(search: Slices) -> Slices:
    """Leaves the search open, so that it can go on later."""
    yield from islice(search, HEAD_START_SLICES)


def _extends_a_prefix(assignment: Array, prefixes: Sequence[Sequence[int]]) -> bool:
    return not prefixes or any(
        all(assignment[abs(x) - 1] == (x > 0) for x in prefix) for prefix in prefixes
    )
