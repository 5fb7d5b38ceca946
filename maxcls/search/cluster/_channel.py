"""What passes between the calling process and the workers, all of it through the scheduler.

The problem and the leading answer lie there for any worker to fetch, whenever it joins. Workers
put their reports in one queue. So nobody ever waits for a worker. Nor does any request wait for
something to arrive, since Dask logs each that times out as an error.
"""

import pickle
from functools import cached_property
from typing import Any, NamedTuple

import zstandard

from ...native._arrays import Array
from .._result import EngineSummary

_FAST_COMPRESSION = 1


class Standing(NamedTuple):
    """How the run stands. It is sent anew all the time, to show that the caller is still there."""

    beat: int
    cost: int | None
    lower_bound: int


class Report(NamedTuple):
    worker: int
    answers: list[tuple[Array, str]]
    """Each with the engine that found it."""
    lower_bound: int
    is_complete: bool
    """Whether there are no other solutions to find."""
    engines: list[EngineSummary]
    warnings: list[str]
    notes: list[str]


class Channel:
    def __init__(self, client: Any, name: str) -> None:
        self._client = client
        self._name = name

    @cached_property
    def _reports(self) -> Any:
        from distributed import Queue

        return Queue(self._name, self._client)

    def post(self, topic: str, value: Any) -> None:
        self._client.set_metadata([self._name, topic], _packed(value))

    def fetch(self, topic: str) -> Any:
        """Return None if nothing is posted, as when the run is over."""
        data = self._client.get_metadata([self._name, topic], None)
        return data and _unpacked(data)

    def report(self, report: Report) -> None:
        """Do nothing once the run is over, since that would make its queue again."""
        if self.fetch("standing"):
            self._reports.put(_packed(report))

    def reports(self) -> list[Report]:
        return list(map(_unpacked, self._reports.get(batch=True)))

    def take_down(self) -> None:
        self._client.run_on_scheduler(_forget, self._name)

    def close(self) -> None:
        if "_reports" in vars(self):
            self._reports.close()


def _forget(name: str, dask_scheduler: Any) -> None:
    """A client cannot delete metadata, nor a queue that a dead worker still holds."""
    queues = dask_scheduler.extensions["queues"]
    for store in (dask_scheduler.task_metadata, queues.queues, queues.client_refcount):
        store.pop(name, None)


def _packed(value: Any) -> bytes:
    return zstandard.compress(pickle.dumps(value, pickle.HIGHEST_PROTOCOL), _FAST_COMPRESSION)


def _unpacked(data: bytes) -> Any:
    return pickle.loads(zstandard.decompress(data))
