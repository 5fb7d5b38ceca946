"""Turns a library's loop, which only calls back, into steps that can be put aside and given up."""

import threading
from collections.abc import Callable, Generator
from queue import SimpleQueue


class GivenUpError(Exception):
    """Nobody waits for the job any more."""


def in_steps(job: Callable[[Callable[[], None]], None]) -> Generator[None, None, None]:
    """Run `job` in a thread that waits while the generator does.

    The job is given a function to pause with, and the generator yields at each pause. Once the
    generator is closed that function raises, and closing returns when the thread has ended.
    """
    reports: SimpleQueue[bool | BaseException] = SimpleQueue()
    orders: SimpleQueue[bool] = SimpleQueue()
    is_wanted = True

    def pause() -> None:
        nonlocal is_wanted
        if is_wanted:
            reports.put(True)
            is_wanted = orders.get()
        if not is_wanted:
            raise GivenUpError

    def work() -> None:
        try:
            job(pause)
            reports.put(False)
        except BaseException as error:
            reports.put(error)

    thread = threading.Thread(target=work, name="maxcls optimiser", daemon=True)
    thread.start()
    try:
        while report := reports.get():
            if isinstance(report, BaseException):
                raise report
            yield
            orders.put(True)
    finally:
        orders.put(False)
        thread.join()
