"""What this machine offers: memory and accelerators."""

import os
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from ._options import Options

_DEFAULT_BYTES = 3_500 << 20
# The interpreter, the compiler and the checker's temporaries.
_OVERHEAD_BYTES = 300 << 20


def planned_memory(options: Options) -> int:
    return _DEFAULT_BYTES if options.memory is None else options.memory << 20


def memory_for_engines(options: Options, problem_bytes: int) -> int:
    if options.memory is not None:
        return max((options.memory << 20) - problem_bytes, 0)
    planned = max(_DEFAULT_BYTES, 3 * problem_bytes) - problem_bytes - _OVERHEAD_BYTES
    return min(planned, int(0.8 * _available_bytes()))


def _available_bytes() -> int:
    import psutil

    available, usage = psutil.virtual_memory().available, psutil.Process().memory_info()
    with suppress(OSError, ValueError):
        available = min(available, int(Path("/sys/fs/cgroup/memory.max").read_text()) - usage.rss)
    if os.name == "posix":
        import resource

        limit = resource.getrlimit(resource.RLIMIT_AS)[0]
        if limit != resource.RLIM_INFINITY:
            available = min(available, limit - usage.vms)
    return max(available, 0)


def start_devices(is_needed: bool) -> tuple[bool, str | None]:
    """Return whether JAX has an accelerator, and why not if one has failed to start.

    Unless JAX is needed anyway, it is asked only if it has a plugin: importing it takes seconds.
    """
    if not is_needed and not (find_spec("jax_plugins") or find_spec("libtpu")):
        return False, None
    import jax

    from ..relax.jax._devices import start

    failure = start()
    return jax.default_backend() != "cpu", failure
