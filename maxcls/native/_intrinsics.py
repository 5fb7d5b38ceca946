"""The LLVM code of vectors and other operations that Numba lacks. Only the compiler loads it."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ._processor import LANES, is_x86

_INT = ir.IntType(32)
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDICES = ir.VectorType(_INT, LANES)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("Vector")


_vector = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _repeated(builder: Any, scalar: Any) -> Any:
    blank = ir.Constant(ir.VectorType(scalar.type, LANES), ir.Undefined)
    first = builder.insert_element(blank, scalar, _INT(0))
    return builder.shuffle_vector(first, blank, ir.Constant(_INDICES, [0] * LANES))


def _lanewise(build: Callable[..., Any]) -> Callable[..., Any]:
    """Return a code generator that repeats each scalar argument over the lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = [
            value
            if kind == _vector
            else _repeated(builder, context.cast(builder, value, kind, types.float32))
            for value, kind in zip(values, signature.args, strict=True)
        ]
        return build(builder, *vectors)

    return generate


def _call(builder: Any, name: str, result: Any, *arguments: Any, **flags: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, name), arguments, **flags
    )


def _define_operator(function: Any, instruction: str) -> None:
    @type_callable(function)
    def infer(context: Any) -> Any:
        return lambda left, right: _vector if _vector in (left, right) else None

    generate = _lanewise(
        lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"])
    )
    for operands in ((_vector, _vector), (_vector, types.Number), (types.Number, _vector)):
        lower_builtin(function, *operands)(generate)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_operator(getattr(operator, _name), _instruction)
    _define_operator(getattr(operator, f"i{_name}"), _instruction)


@intrinsic
def splat(typing: Any, scalar: Any) -> Any:
    return _vector(scalar), _lanewise(lambda builder, vector: vector)


@intrinsic
def where_less(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then` if `left < right`, else `otherwise`."""
    return _vector(left, right, then, otherwise), _lanewise(
        lambda builder, a, b, x, y: builder.select(builder.fcmp_ordered("<", a, b), x, y)
    )


@intrinsic
def clip(typing: Any, value: Any, lowest: Any, highest: Any) -> Any:
    def build(builder: Any, x: Any, low: Any, high: Any) -> Any:
        x = builder.select(builder.fcmp_ordered(">", x, low), x, low)
        return builder.select(builder.fcmp_ordered("<", x, high), x, high)

    return _vector(value, lowest, highest), _lanewise(build)


@intrinsic
def sqrt(typing: Any, value: Any) -> Any:
    return _vector(value), _lanewise(
        lambda builder, x: _call(builder, "llvm.sqrt.v16f32", _VECTOR, x)
    )


@intrinsic
def lanes_less(typing: Any, left: Any, right: Any) -> Any:
    """Return an integer with bit i set where lane i of `left` is below that of `right`."""

    def build(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(left, right), _lanewise(build)


def _access(
    context: Any, builder: Any, signature: Any, values: Any, stride: int
) -> tuple[Any, Any]:
    """Return the address of a row, and the array's number of lanes if it is not known yet."""
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, values[0])
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    width = builder.extract_value(array.shape, 1) if kind.ndim == 2 else None
    offset = builder.mul(row, width or row.type(stride))
    if config.BOUNDSCHECK:
        for place in (
            offset,
            builder.add(offset, builder.sub(width or row.type(LANES), row.type(1))),
        ):
            cgutils.do_boundscheck(context, builder, place, array.nitems)
    first = builder.gep(array.data, [offset])
    return builder.bitcast(first, _VECTOR.as_pointer()), width


def _mask(builder: Any, width: Any) -> Any:
    lanes = ir.Constant(_INDICES, list(range(LANES)))
    return builder.icmp_signed("<", lanes, _repeated(builder, builder.trunc(width, _INT)))


def _holds_vectors(array: Any) -> bool:
    return array.dtype == types.float32 and array.layout == "C" and array.ndim <= 2


def _loader(stride: int) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, width = _access(context, builder, signature, values, stride)
        if width is None:
            return builder.load(address, align=4, typ=_VECTOR)
        result = cgutils.alloca_once(builder, _VECTOR)
        with builder.if_else(builder.icmp_signed("==", width, width.type(LANES)), likely=True) as (
            full,
            narrow,
        ):
            with full:
                builder.store(builder.load(address, align=4, typ=_VECTOR), result)
            with narrow:
                arguments = address, _INT(4), _mask(builder, width), ir.Constant(_VECTOR, None)
                builder.store(
                    _call(builder, "llvm.masked.load.v16f32.p0", _VECTOR, *arguments), result
                )
        return builder.load(result)

    return generate


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """Return a row of `array[row, lane]`, with 0 in lanes that it lacks, or of a flat array."""
    return (_vector(array, row), _loader(LANES)) if _holds_vectors(array) else None


@intrinsic
def window(typing: Any, array: Any, first: Any) -> Any:
    """Return `array[first : first + LANES]`."""
    return (_vector(array, first), _loader(1)) if _holds_vectors(array) else None


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """Write the row that `load` reads."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address, width = _access(context, builder, signature, values, LANES)
        if width is None:
            builder.store(values[2], address, align=4)
            return
        with builder.if_else(builder.icmp_signed("==", width, width.type(LANES)), likely=True) as (
            full,
            narrow,
        ):
            with full:
                builder.store(values[2], address, align=4)
            with narrow:
                arguments = values[2], address, _INT(4), _mask(builder, width)
                _call(builder, "llvm.masked.store.v16f32.p0", ir.VoidType(), *arguments)

    return (types.void(array, row, _vector), generate) if _holds_vectors(array) else None


@intrinsic
def flush_denormals(typing: Any, wanted: Any) -> Any:
    """Set whether this thread rounds tiny floats to zero, and return the earlier setting.

    Products of many probabilities are often that tiny, and x86 is a hundred times slower on them.
    """
    flags = 0x8040

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if not is_x86():
            return cgutils.false_bit
        slot = cgutils.alloca_once(builder, _INT)
        _call(builder, "llvm.x86.sse.stmxcsr", ir.VoidType(), slot)
        before = builder.load(slot)
        cleared = builder.and_(before, _INT(~flags))
        builder.store(builder.select(values[0], builder.or_(before, _INT(flags)), cleared), slot)
        _call(builder, "llvm.x86.sse.ldmxcsr", ir.VoidType(), slot)
        return builder.icmp_unsigned("!=", before, cleared)

    return types.boolean(types.boolean), generate


@intrinsic
def where_bit(typing: Any, bits: Any, then: Any, otherwise: Any) -> Any:
    """In lane i, `then` if bit i is set, else `otherwise`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = context.cast(builder, values[0], signature.args[0], types.uint16)
        mask = builder.bitcast(word, ir.VectorType(ir.IntType(1), LANES))
        return builder.select(mask, values[1], values[2])

    return _vector(bits, _vector, _vector), generate


@intrinsic
def widened(typing: Any, array: Any, first: Any) -> Any:
    """Return `array[first : first + LANES]` of a flat array of small integers, as floats."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        packed = ir.VectorType(ir.IntType(array.dtype.bitwidth), LANES)
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), packed.as_pointer())
        return builder.sitofp(builder.load(address, align=1, typ=packed), _VECTOR)

    return _vector(array, types.intp), generate


@intrinsic
def prefetch(typing: Any, array: Any, row: Any) -> Any:
    """Start bringing a row into the cache."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address, _ = _access(context, builder, signature, values, LANES)
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _INT(0), _INT(3), _INT(1))

    return types.void(array, row), generate


@intrinsic
def prefetch_entry(typing: Any, array: Any, index: Any) -> Any:
    """Start bringing an entry into the cache. An index beyond the array does no harm."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        entry = builder.gep(data, [context.cast(builder, values[1], index, types.intp)])
        address = builder.bitcast(entry, _VECTOR.as_pointer())
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _INT(0), _INT(3), _INT(1))

    return types.void(array, index), generate


@intrinsic
def count_bits(typing: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return types.int64(types.uint64), generate
