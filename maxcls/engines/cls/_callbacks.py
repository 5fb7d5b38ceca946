"""Turns a library's loop, which only calls back, into steps that can be put aside and given up."""

import threading
from collections.abc import Callable, Iterator
from queue import SimpleQueue

# A step ends after this many calls, which keeps a run repeatable.
_CALLS_PER_STEP = 50


class _GivenUpError(Exception):
    pass


def in_steps(job: Callable[[Callable[[], None]], None]) -> Iterator[float]:
    """Run `job` in a thread that waits while the generator does, and yield its calls.

    The job is given a function to call before each evaluation. That raises once the generator has
    been closed, and so ends the thread.
    """
    reports: SimpleQueue[tuple[int, bool] | BaseException] = SimpleQueue()
    orders: SimpleQueue[bool] = SimpleQueue()
    calls = 0

    def count() -> None:
        nonlocal calls
        if calls == _CALLS_PER_STEP:
            reports.put((calls, False))
            calls = 0
            if not orders.get():
                raise _GivenUpError
        calls += 1

    def work() -> None:
        try:
            job(count)
            reports.put((calls, True))
        except BaseException as error:
            reports.put(error)

    threading.Thread(target=work, name="maxcls optimiser", daemon=True).start()
    try:
        while not isinstance(report := reports.get(), BaseException):
            yield report[0]
            if report[1]:
                return
            orders.put(True)
        raise report
    finally:
        orders.put(False)
