"""From a kernel's source to object code that stands alone. Only this module's callers need Numba.

Numba compiles an entry point that unpacks the arguments' words, calls the kernel and packs its
result. The optimised program is independent of the processor, so it is emitted once for each.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from typing import Any

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from . import _intrinsics
from ._arguments import Signature, is_array
from ._linker import ENTRY, WORD_FORMATS
from ._processor import Processor, is_x86

_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
}
_WORD = ir.IntType(64)
_NUMBER_TYPES = {bool: types.boolean, int: types.int64, float: types.float64}
# The fields of NumPy's PyArrayObject, in words after the object's header. Its ABI fixes them.
_DATA, _SHAPE, _STRIDES = 0, 2, 3
_FOREIGN_PREFIXES = ("numba", "NRT", "Py", "_Py", "_ZN")


@global_compiler_lock
def translate(
    kernel: Any, signature: Signature, compilable: list[Any]
) -> Callable[[Processor], bytes]:
    """Return a function that gives the kernel's code for a processor."""
    cpu_target.typing_context.refresh()
    for callee in list(compilable):
        _introduce(callee)
    header: list[str] = []
    unpack = _unpacker(_numba_type(signature))
    pack = _packer(header)

    def entry(arguments: int, results: int) -> None:
        pack(results, kernel(*unpack(arguments)))

    dispatcher = numba.njit((types.intp, types.intp), **_OPTIONS)(entry)
    (compiled,) = dispatcher.overloads.values()
    program = _standing_alone(compiled.library.get_llvm_str(), compiled.fndesc.llvm_func_name)
    return partial(_emit, program, header[-1])


def _introduce(callee: Any) -> None:
    """Tell Numba, which asks any unknown value for its `_numba_type_`, what stands behind it."""
    if "_numba_type_" in vars(callee):
        return
    if hasattr(callee, "is_inlined"):
        source = getattr(callee, "function", callee)
        callee.compiled = numba.njit(forceinline=callee.is_inlined, **_OPTIONS)(source)
    else:
        callee.compiled = getattr(_intrinsics, callee.name)
    callee._numba_type_ = cpu_target.typing_context.resolve_value_type(callee.compiled)


def _numba_type(kind: Any) -> Any:
    if is_array(kind):
        dtype, ndim, is_contiguous = kind
        return types.Array(numba.from_dtype(dtype), ndim, "C" if is_contiguous else "A")
    if isinstance(kind, tuple):
        return types.BaseTuple.from_types(list(map(_numba_type, kind[1:])), kind[0])
    return _NUMBER_TYPES[kind]


def _word_at(builder: Any, address: Any, index: int, kind: Any = _WORD) -> Any:
    """Return a pointer to a word, as one to `kind`."""
    return builder.inttoptr(builder.add(address, _WORD(8 * index)), kind.as_pointer())


def _unpacker(arguments: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _unpacked(context, builder, arguments, values[0], count())

    return intrinsic(lambda typing, address: (arguments(address), generate))


def _unpacked(context: Any, builder: Any, kind: Any, address: Any, places: Iterator[int]) -> Any:
    if isinstance(kind, types.BaseTuple):
        members = [_unpacked(context, builder, member, address, places) for member in kind]
        return context.make_tuple(builder, kind, members)
    if isinstance(kind, types.Array):
        return _array(
            context, builder, kind, builder.load(_word_at(builder, address, next(places)))
        )
    slot = _word_at(builder, address, next(places), context.get_data_type(kind))
    return context.unpack_value(builder, kind, slot)


def _array(context: Any, builder: Any, kind: Any, address: Any) -> Any:
    fields = builder.add(address, _WORD(object.__basicsize__))

    def for_each_axis(field: int) -> Any:
        first = builder.load(_word_at(builder, fields, field))
        entries = [builder.load(_word_at(builder, first, axis)) for axis in range(kind.ndim)]
        return cgutils.pack_array(builder, entries)

    array = context.make_array(kind)(context, builder)
    context.populate_array(
        array,
        data=builder.inttoptr(builder.load(_word_at(builder, fields, _DATA)), array.data.type),
        shape=for_each_axis(_SHAPE),
        strides=for_each_axis(_STRIDES),
        itemsize=_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype))),
        meminfo=None,
    )
    return array._getvalue()


def _packer(header: list[str]) -> Any:
    """Return an intrinsic that stores a result, and appends its format to `header`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (address, result), kind = values, signature.args[1]
        is_tuple = isinstance(kind, types.BaseTuple)
        members = list(kind) if is_tuple else [] if kind == types.none else [kind]
        for place, member in enumerate(members):
            wide = _NUMBER_TYPES[_number_kind(member)]
            value = builder.extract_value(result, place) if is_tuple else result
            slot = _word_at(builder, address, place, context.get_data_type(wide))
            context.pack_value(builder, wide, context.cast(builder, value, member, wide), slot)
        header.append("".join(WORD_FORMATS[_number_kind(m)] for m in members) + "," * is_tuple)
        return context.get_dummy_value()

    return intrinsic(lambda typing, address, result: (types.none(address, result), generate))


def _number_kind(kind: Any) -> type:
    if isinstance(kind, types.Boolean):
        return bool
    if isinstance(kind, types.Integer | types.Float):
        return int if isinstance(kind, types.Integer) else float
    raise TypeError(f"a kernel returns numbers, not {kind}")


def _machine(processor: Processor | None = None) -> Any:
    return binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        cpu=processor.name if processor else "",
        features=processor.flags if processor else "",
        opt=3,
        # As Numba has it for code that is placed in memory at run time.
        reloc="static" if is_x86() else "default",
        codemodel="jitdefault",
        jit=True,
    )


def _standing_alone(program: str, entry: str) -> str:
    """Drop all that the entry does not reach, and make sure that it needs only the C library."""
    module = binding.parse_assembly(program)
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and not symbol.name.startswith("llvm."):
            symbol.linkage = "external" if symbol.name == entry else "internal"
    module.get_function(entry).name = ENTRY
    passes = binding.create_new_module_pass_manager()
    passes.add_global_dead_code_eliminate_pass()
    # A tuple of arrays is passed as hundreds of words, of which a routine reads a few.
    passes.add_dead_arg_elimination_pass()
    passes.add_aggressive_dce_pass()
    passes.add_dead_arg_elimination_pass()
    tuning = binding.create_pipeline_tuning_options()
    passes.run(module, binding.create_pass_builder(_machine(), tuning))
    for symbol in (*module.functions, *module.global_variables):
        if symbol.is_declaration and symbol.name.startswith(_FOREIGN_PREFIXES):
            raise TypeError(f"a kernel may not call Numba's or Python's {symbol.name}")
    return str(module)


@global_compiler_lock
def _emit(program: str, header: str, processor: Processor) -> bytes:
    return f"{header}\n".encode() + _machine(processor).emit_object(binding.parse_assembly(program))
