"""Reaching a Dask scheduler."""

from importlib.util import find_spec
from typing import Any

_CONNECTING_SECONDS = 3.0


def connect(address: str) -> Any:
    if not find_spec("distributed"):
        raise ValueError("a scheduler needs Dask; install maxcls with the cluster extra")
    from distributed import Client

    try:
        return Client(address, timeout=_CONNECTING_SECONDS, set_as_default=False)
    except (OSError, RuntimeError) as error:
        cause = error.__cause__ or error
        raise ConnectionError(f"cannot reach a Dask scheduler at {address}: {cause}") from None
    except (ValueError, KeyError, ImportError):
        raise ValueError(f"{address!r} is no scheduler's address; one is tcp://HOST:8786") from None
