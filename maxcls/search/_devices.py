"""Where the continuous engines run. Importing JAX takes seconds, so it is left to their threads."""

import subprocess
import sys
import threading
from importlib.util import find_spec
from typing import NamedTuple

from ..native._address_space import JAX_BYTES, CapError, require_room
from ..native._python import start_python
from ..options._options import Options
from ._incumbent import Incumbent

_PROBE = "maxcls.relax.jax._devices"

_probing = threading.Lock()
_probed: list[bool] = []
"""Whether JAX has an accelerator, once that is known."""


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
    is_beside = wants_both and not options.repeatable and all(_probed) and has_plugin()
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
    """Ask a child process, unless JAX is loaded already.

    Importing JAX here would hold the GIL for seconds, and a plugin that fails writes to standard
    error from C++. The child ends with the run.
    """
    with _probing:
        if _probed or "jax" in sys.modules:
            return all(_probed)
        streams = {"stdin": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with start_python(_PROBE, stdout=subprocess.PIPE, **streams) as child:
            incumbent.on_stop(child.kill)
            lines = child.communicate()[0].decode(errors="replace").splitlines()
        if incumbent.stopped.is_set():
            return False
        crash = "cpu", f"it ended with status {child.returncode}"
        platform, failure = crash if child.returncode else lines[-2:]
        if failure:
            incumbent.warn(f"JAX could not start its device, so the CPU is used: {failure}")
        _probed.append(platform != "cpu")
        return platform != "cpu"
