"""Where the continuous engines run. Importing JAX takes seconds, so it is left to their threads."""

import subprocess
import sys
import threading
from importlib.util import find_spec
from typing import NamedTuple

from ..native._address_space import JAX_BYTES, CapError, require_room
from ..native._python import start_child
from ..options._options import Options
from ._incumbent import Incumbent

_PROBE = "maxcls.relax.jax._devices"

_WAITING_SECONDS = 0.05


class _Probe:
    """Asks a child process whether JAX has an accelerator, once for the whole process.

    Importing JAX here would hold the GIL for seconds, and a plugin that fails writes to standard
    error from C++. The child may take longer than a short run, so it goes on after the run.
    """

    def __init__(self) -> None:
        self.has_ended = threading.Event()
        self.may_have_accelerator = True
        self._failures: list[str] = []
        self._is_started = False
        self._lock = threading.Lock()

    def start(self) -> None:
        with self._lock:
            if not self._is_started:
                threading.Thread(target=self._ask, name="maxcls probe", daemon=True).start()
                self._is_started = True

    def take_failure(self) -> str | None:
        """Only the first run that asks is told."""
        with self._lock:
            return self._failures.pop() if self._failures else None

    def _ask(self) -> None:
        try:
            with start_child(_PROBE, stderr=subprocess.DEVNULL) as child:
                lines = child.communicate()[0].decode(errors="replace").splitlines()
            crash = "cpu", f"it ended with status {child.returncode}"
            platform, failure = lines if len(lines) == 2 else crash
        except OSError as error:
            platform, failure = "cpu", str(error)
        if failure:
            self._failures.append(failure)
        self.may_have_accelerator = platform != "cpu"
        self.has_ended.set()


_probe = _Probe()


class Backends(NamedTuple):
    shared: str = "cpu"
    """Of the engines that take turns on the threads."""
    has_device: bool = False
    """Whether JAX has a plugin, so that further engines may find an accelerator."""


def has_plugin() -> bool:
    return bool(find_spec("jax_plugins") or find_spec("libtpu"))


def backends_for(options: Options, incumbent: Incumbent, has_view: bool) -> Backends:
    """A run that must repeat has no thread whose speed would change its course.

    With `has_view`, the user has given points or rules that only the JAX back end takes.
    """
    wants_both = options.backend == "auto" or (
        options.backend == "jax" and options.selection.is_auto and not has_view
    )
    _warn_of_failure(incumbent)
    is_beside = (
        wants_both and not options.repeatable and _probe.may_have_accelerator and has_plugin()
    )
    if options.backend != "jax" and not is_beside:
        return Backends()
    try:
        require_room(JAX_BYTES * ("jax" not in sys.modules), "for JAX")
    except CapError as error:
        if has_view:
            raise
        incumbent.warn(f"{error}; going on without it")
        return Backends()
    return Backends(has_device=True) if is_beside else Backends("jax")


def may_have_accelerator(incumbent: Incumbent) -> bool:
    """Wait for the probe, unless JAX is loaded already. Return False if the run ends first."""
    if "jax" not in sys.modules:
        _probe.start()
        while not _probe.has_ended.wait(_WAITING_SECONDS):
            if incumbent.stopped.is_set():
                return False
    _warn_of_failure(incumbent)
    return _probe.may_have_accelerator


def _warn_of_failure(incumbent: Incumbent) -> None:
    if failure := _probe.take_failure():
        incumbent.warn(f"JAX could not start its device, so the CPU is used: {failure}")
