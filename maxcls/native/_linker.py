"""Puts a kernel's object code into this process, and calls it.

The code is a header and an object file. The header is the `struct` format of the result, with a
comma for a tuple, and ends with a newline. The object file defines `ENTRY`, which follows Numba's
calling convention and takes two addresses: of the arguments' words, and of room for the result's.
"""

import ctypes
import struct
from collections.abc import Callable
from typing import Any

from ._address_space import require_room
from ._arguments import Signature, leaves
from ._processor import llvm

ENTRY = "maxcls_entry"
WORD_FORMATS: dict[Any, str] = {bool: "?7x", int: "q", float: "d"}

# The result, an exception's description, and the entry's own two arguments.
_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 4)
# Numba's statuses for a function that returned a value, and one that returned None.
_RETURNED = (0, -2)
_LINKER_BYTES = 6 << 20

_engines: list[Any] = []
"""An engine owns the memory of its code."""


def link(code: bytes, signature: Signature) -> Callable[[list[Any]], Any]:
    """Return a function of the arguments' words. It releases the GIL."""
    header, _, object_file = code.partition(b"\n")
    entry = _PROTOTYPE(_address_of_entry(object_file))
    arguments = struct.Struct("".join(WORD_FORMATS.get(kind, "Q") for kind in leaves(signature)))
    results = struct.Struct(header.strip(b","))
    is_tuple = header.endswith(b",")
    room = ctypes.c_int64 * (1 + results.size // 8)
    unused = (ctypes.c_int64 * 2)()

    def call(words: list[Any]) -> Any:
        outcome = room()
        if entry(unused, unused, arguments.pack(*words), outcome) not in _RETURNED:
            raise RuntimeError("a kernel raised an exception, such as for an index out of range")
        values = results.unpack_from(outcome)
        return values if is_tuple else values[0] if values else None

    return call


def _address_of_entry(object_file: bytes) -> int:
    binding = llvm()
    require_room(_LINKER_BYTES, "to load a kernel")
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine()
    # A context of its own, since another thread may be compiling in the global one.
    empty = binding.parse_assembly("", binding.create_context())
    engine = binding.create_mcjit_compiler(empty, machine)
    engine.add_object_file(binding.ObjectFileRef.from_data(object_file))
    engine.finalize_object()
    _engines.append(engine)
    return engine.get_function_address(ENTRY)
