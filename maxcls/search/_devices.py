"""The accelerators that this machine offers."""

import sys
from importlib.util import find_spec

from ..native._address_space import JAX_BYTES, require_room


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
