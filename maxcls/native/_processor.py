"""Which processors machine code is made for, and which of those this one can stand in for."""

import platform
import sys
from functools import cache
from typing import Any, NamedTuple

from ._address_space import LLVM_BYTES, require_room

LANES = 16
"""The float32 values in a vector: one register at the highest level, and several below it."""


class Processor(NamedTuple):
    name: str
    features: frozenset[str]
    """In LLVM's words. Code for it runs wherever all of them are present."""
    flags: str = ""
    """What LLVM has to be told beside the name."""


_V2 = frozenset({"cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"})
_V3 = _V2 | {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"}
_V4 = _V3 | {"avx512bw", "avx512cd", "avx512dq", "avx512f", "avx512vl"}
_X86_LEVELS = (
    Processor("x86-64-v2", _V2),
    Processor("x86-64-v3", _V3),
    Processor("x86-64-v4", _V4),
)


def is_x86() -> bool:
    return platform.machine().lower() in ("x86_64", "amd64")


@cache
def llvm() -> Any:
    """Return llvmlite's binding, which is loaded when the first kernel is."""
    if "llvmlite.binding" not in sys.modules:
        require_room(LLVM_BYTES, "to load the kernels")
    from llvmlite import binding

    return binding


@cache
def this_processor() -> Processor:
    binding = llvm()
    name = binding.get_host_cpu_name()
    features = binding.get_host_cpu_features()
    present = frozenset(feature for feature, is_present in features.items() if is_present)
    # Where LLVM cannot list them it gives none, and then the name has to stand for them.
    return Processor(name, present or frozenset({name}), features.flatten())


def own_level() -> Processor:
    """Return the highest level of x86-64 that this processor has, or else the processor itself."""
    own = this_processor()
    return next((level for level in _X86_LEVELS[::-1] if level.features <= own.features), own)


def all_levels() -> tuple[Processor, ...]:
    return _X86_LEVELS if is_x86() else (this_processor(),)
