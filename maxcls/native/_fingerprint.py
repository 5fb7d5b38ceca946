"""The key of a kernel's machine code: a hash of everything that went into it.

Numba freezes the value of each global that a kernel reads, wherever that was defined. So the hash
follows the bytecode from name to name, and takes in the values themselves, not their files.
"""

import hashlib
import opcode
import os
import platform
import sys
from collections.abc import Iterator
from enum import EnumMeta
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ._arguments import Signature, is_array

# What stands between a kernel's source and its machine code.
_TOOLCHAIN_FILES = ("_arguments.py", "_compiler.py", "_intrinsics.py", "_vector.py")
_NUMBA_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_OPT", "NUMBA_LOOP_VECTORIZE", "NUMBA_SLP_VECTORIZE")
_KEY_DIGITS = 24
_TAKE_CONSTANTS = frozenset(opcode.hasconst)


def fingerprint(function: Any) -> bytes:
    return hashlib.sha256(repr(list(_facts(function, (), set()))).encode()).digest()


def key_of(fingerprint: bytes, signature: Signature) -> str:
    digest = hashlib.sha256(_toolchain() + fingerprint + _signature_text(signature).encode())
    return digest.hexdigest()[:_KEY_DIGITS]


@cache
def _toolchain() -> bytes:
    setting = (
        sys.implementation.cache_tag,
        sys.platform,
        platform.machine(),
        # Machine code finds the fields of an array behind Python's own header.
        object.__basicsize__,
        [os.environ.get(name) for name in _NUMBA_SETTINGS],
    )
    sources = (Path(__file__).with_name(name).read_bytes() for name in _TOOLCHAIN_FILES)
    return hashlib.sha256(repr(setting).encode() + b"".join(sources)).digest()


def _signature_text(kind: Any) -> str:
    if is_array(kind):
        return repr((kind[0].descr, *kind[1:]))
    if isinstance(kind, tuple):
        members = ",".join(map(_signature_text, kind[1:]))
        return f"{getattr(kind[0], '_fields', '')}({members})"
    return kind.__name__


def _facts(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[object]:
    """Yield what compiled code can learn from a value, if it asks only for these attributes."""
    value = getattr(value, "__wrapped__", value) if hasattr(value, "is_inlined") else value
    if isinstance(value, FunctionType):
        yield value.__qualname__, vars(value).get("is_inlined")
        if value not in seen:
            seen.add(value)
            cells = tuple(cell.cell_contents for cell in value.__closure__ or ())
            yield from _facts((value.__defaults__, cells), value.__code__.co_names, seen)
            yield from _code_facts(value.__code__, value.__globals__, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if value.__name__.partition(".")[0] not in ("numpy", *sys.stdlib_module_names):
            for name in names:
                if name in vars(value) and vars(value)[name] is not value:
                    yield from _facts(vars(value)[name], names, seen)
    elif isinstance(value, EnumMeta):
        yield dict(value.__members__)
    elif isinstance(value, type):
        yield value.__qualname__, getattr(value, "_fields", ())
        yield getattr(value, "_field_defaults", ())
    elif isinstance(value, np.ndarray):
        yield value.dtype.descr, value.shape, value.tobytes()
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", ())
        for member in value:
            yield from _facts(member, names, seen)
    elif isinstance(value, frozenset):
        yield sorted(map(repr, value))
    else:
        yield value


def _code_facts(code: CodeType, scope: dict[str, Any], seen: set[Any]) -> Iterator[object]:
    """Constants count where they are used, since `python -OO` drops docstrings from their table."""
    instructions, constants = bytearray(code.co_code), []
    for place, operation in enumerate(instructions[::2]):
        if operation in _TAKE_CONSTANTS:
            is_extended = place and instructions[2 * place - 2] == opcode.EXTENDED_ARG
            high = instructions[2 * place - 1] if is_extended else 0
            constants.append(code.co_consts[high << 8 | instructions[2 * place + 1]])
            instructions[2 * place + 1] = 0
    yield bytes(instructions), code.co_names, code.co_argcount
    for constant in constants:
        if isinstance(constant, CodeType):
            yield from _code_facts(constant, scope, seen)
        else:
            yield from _facts(constant, (), seen)
    for name in code.co_names:
        if name in scope:
            yield from _facts(scope[name], code.co_names, seen)
