"""Starting JAX's devices."""

import logging
import os
import threading
from functools import cache
from typing import Any

import jax

from ...native._python import serve_parent

# Unless this is false, JAX takes three quarters of a GPU's memory as it starts.
_PREALLOCATE = "XLA_PYTHON_CLIENT_PREALLOCATE"
_PLUGINS_LOGGER = "jax._src.xla_bridge"

_starting = threading.Lock()


def start() -> str | None:
    """Start the back ends. If a plugin fails, leave JAX with the CPU and return the cause."""
    with _starting:
        return _start_once()


@cache
def _start_once() -> str | None:
    causes: list[str] = []

    def kept_back(record: logging.LogRecord) -> bool:
        """JAX would log a plugin's failure with its traceback."""
        if record.levelno >= logging.WARNING:
            causes.append(str(record.exc_info[1]) if record.exc_info else record.getMessage())
        return record.levelno < logging.WARNING

    is_chosen, logger = _PREALLOCATE in os.environ, logging.getLogger(_PLUGINS_LOGGER)
    os.environ.setdefault(_PREALLOCATE, "false")
    logger.addFilter(kept_back)
    try:
        jax.devices()
    except (RuntimeError, AssertionError) as error:
        jax.config.update("jax_platforms", "cpu")
        causes.insert(0, str(error) or "no device of the chosen platform was found")
    finally:
        logger.removeFilter(kept_back)
        if not is_chosen:
            del os.environ[_PREALLOCATE]
    return " ".join(causes[0].split()) if causes and jax.default_backend() == "cpu" else None


def exact_product(left: Any, right: Any) -> jax.Array:
    """By default a GPU rounds the factors to TF32's eleven bits, which drowns a small weight."""
    return jax.numpy.matmul(left, right, precision=jax.lax.Precision.HIGHEST)


if __name__ == "__main__":
    with serve_parent() as replies:
        failure = start()
        replies.write(f"{jax.default_backend()}\n{failure or ''}\n".encode())
    os._exit(0)
