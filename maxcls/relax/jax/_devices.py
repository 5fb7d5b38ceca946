"""Starting JAX's devices, and placing arrays on them."""

import os
from functools import cache
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

# Unless this is false, JAX takes three quarters of a GPU's memory as it starts.
_PREALLOCATE = "XLA_PYTHON_CLIENT_PREALLOCATE"


@cache
def start() -> str | None:
    """Start the back ends. If a plugin fails, leave JAX with the CPU and return the cause."""
    is_chosen = _PREALLOCATE in os.environ
    os.environ.setdefault(_PREALLOCATE, "false")
    try:
        jax.devices()
    except (RuntimeError, AssertionError) as error:
        jax.config.update("jax_platforms", "cpu")
        return str(error) or "no device of the chosen platform was found"
    finally:
        if not is_chosen:
            del os.environ[_PREALLOCATE]
    return None


def _placed(tree: Any, *axes: str | None) -> Any:
    mesh = Mesh(np.array(jax.local_devices()), ("lanes",))
    return jax.device_put(tree, NamedSharding(mesh, PartitionSpec(*axes)))


def replicated(tree: Any) -> Any:
    """Put a copy on every device."""
    return _placed(tree)


def sharded(array: Any) -> jax.Array:
    """Spread the last axis, the lanes, over all devices."""
    return _placed(array, *[None] * (array.ndim - 1), "lanes")


def whole_shards(lanes: int) -> int:
    """Round a number of lanes up, so that every device gets as many."""
    return lanes + -lanes % jax.local_device_count()


def exact_product(left: Any, right: Any) -> jax.Array:
    """By default a GPU rounds the factors to TF32's eleven bits, which drowns a small weight."""
    return jax.numpy.matmul(left, right, precision=jax.lax.Precision.HIGHEST)
