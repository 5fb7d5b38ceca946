"""What this machine offers: memory and accelerators."""

import sys
from importlib.util import find_spec

from ..native._address_space import JAX_BYTES, cap, require_room, unmapped_bytes
from ..options._cgroups import free_memory, memory_limit
from ..options._options import Options

USABLE_PART = 0.8
"""Of the memory that is there, since the engines' needs are only estimates."""

_DEFAULT_BYTES = 3_500 << 20
# The interpreter, the compiler and the checker's temporaries.
_OVERHEAD_BYTES = 300 << 20


def planned_memory(options: Options) -> int:
    if options.memory is not None:
        return options.memory << 20
    return int(min(_DEFAULT_BYTES, USABLE_PART * min(memory_limit(), cap())))


def memory_for_engines(options: Options, problem_bytes: int) -> int:
    if options.memory is not None:
        wanted = max((options.memory << 20) - problem_bytes, 0)
        return int(min(wanted, USABLE_PART * unmapped_bytes()))
    planned = max(_DEFAULT_BYTES, 3 * problem_bytes) - problem_bytes - _OVERHEAD_BYTES
    return min(planned, int(USABLE_PART * available_bytes()))


def available_bytes() -> int:
    import psutil

    return int(min(psutil.virtual_memory().available, free_memory(), unmapped_bytes()))


def start_devices(is_needed: bool) -> tuple[bool, str | None]:
    """Return whether JAX has an accelerator, and why not if one has failed to start.

    Unless JAX is needed anyway, it is asked only if it has a plugin: importing it takes seconds.
    """
    if not is_needed and not (find_spec("jax_plugins") or find_spec("libtpu")):
        return False, None
    if "jax" not in sys.modules:
        require_room(JAX_BYTES, "for JAX")
    import jax

    from ..relax.jax._devices import start

    failure = start()
    return jax.default_backend() != "cpu", failure
