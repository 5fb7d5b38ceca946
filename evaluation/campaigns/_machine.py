"""What ran a campaign's runs: the versions of the programs, and the processor."""

import platform
import re
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import maxcls
from maxcls.options._options import usable_cores

_PEERS = ("ortools", "python-sat", "pycryptosat", "dwave-samplers", "pyscipopt")


@cache
def this_machine() -> dict[str, Any]:
    peers = {}
    for name in _PEERS:
        with suppress(PackageNotFoundError):
            peers[name] = version(name)
    return {
        "maxcls": maxcls.__version__,
        "python": platform.python_version(),
        "peers": peers,
        "processor": _processor(),
        "cores": usable_cores(),
    }


def _processor() -> str:
    """On Linux, `platform` gives no more than the architecture."""
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()
