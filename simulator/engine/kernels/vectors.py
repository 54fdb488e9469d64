"""A Numba type for 16 numbers at once.

Spelling the vectors out, rather than hoping that the compiler finds them, keeps the speed on every
processor: LLVM splits them into whatever registers it has. Plain numbers mix in freely.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from simulator.engine.compiling import kernel

WIDTH = 16
Vector = Any  # exists only inside compiled code


class VectorType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(name=f"Vector({element})")


_FLOATS, _BITS, _MASK = VectorType(types.float64), VectorType(types.uint64), VectorType(types.boolean)
_ELEMENTS = {types.float64: ir.DoubleType(), types.uint64: ir.IntType(64), types.boolean: ir.IntType(1)}
_INDICES = ir.VectorType(ir.IntType(32), WIDTH)


def _llvm(kind: VectorType) -> Any:
    return ir.VectorType(_ELEMENTS[kind.element], WIDTH)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, _llvm(kind))


def _widened(context: Any, builder: Any, value: Any, given: Any, kind: VectorType) -> Any:
    if isinstance(given, VectorType):
        return value
    scalar = context.cast(builder, value, given, kind.element)
    single = builder.insert_element(ir.Constant(_llvm(kind), None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, ir.Constant(_INDICES, None))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, index = signature.args[:2]
    data = context.make_array(array)(context, builder, arguments[0]).data
    offset = context.cast(builder, arguments[1], index, types.intp)
    return builder.gep(builder.bitcast(data, _llvm(VectorType(array.dtype)).as_pointer()), [offset])


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """The `row`-th vector of a contiguous array."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return VectorType(array.dtype)(array, row), build


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = _widened(context, builder, arguments[2], value, VectorType(array.dtype))
        builder.store(vector, _address(context, builder, signature, arguments), align=8)

    return types.void(array, row, value), build


@intrinsic
def splat(_: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _widened(context, builder, arguments[0], value, _FLOATS)

    return _FLOATS(value), build


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments[1:], (chosen, other), strict=True)
        return builder.select(arguments[0], *(_widened(context, builder, *pair, _FLOATS) for pair in pairs))

    return _FLOATS(mask, chosen, other), build


@intrinsic
def recast(_: Any, value: Any) -> Any:
    """The same bits, read as floats if they were integers and the other way round."""
    kind = _BITS if value == _FLOATS else _FLOATS
    return kind(value), lambda context, builder, signature, args: builder.bitcast(args[0], _llvm(kind))


@intrinsic
def count(_: Any, mask: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = builder.bitcast(arguments[0], ir.IntType(WIDTH))
        return builder.ctpop(builder.zext(word, cgutils.intp_t))

    return types.intp(mask), build


@intrinsic
def running_sum(_: Any, values: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total, zeros = arguments[0], ir.Constant(_llvm(_FLOATS), None)
        for shift in (1 << power for power in range(WIDTH.bit_length() - 1)):
            places = ir.Constant(_INDICES, [WIDTH + lane - shift for lane in range(WIDTH)])
            total = builder.fadd(total, builder.shuffle_vector(zeros, total, places))
        return total

    return _FLOATS(values), build


@intrinsic
def last(_: Any, values: Any) -> Any:
    place = ir.IntType(32)(WIDTH - 1)
    return types.float64(values), lambda context, builder, signature, args: builder.extract_element(args[0], place)


def _define(function: Callable[..., Any], on_floats: str | None, on_bits: str | None) -> None:
    compares = on_floats in ("<", "<=")

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        kind = left if isinstance(left, VectorType) else right

        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            operands = [_widened(context, builder, *pair, kind) for pair in zip(arguments, (left, right), strict=True)]
            if compares:
                return builder.fcmp_ordered(on_floats, *operands)
            return getattr(builder, str(on_floats if kind == _FLOATS else on_bits))(*operands)

        return (_MASK if compares else kind)(left, right), build

    @overload(function, jit_options={"forceinline": True})
    def _(left: Any, right: Any) -> Any:
        if isinstance(left, VectorType) or isinstance(right, VectorType):
            return _calling(apply)
        return None


def _calling(apply: Any) -> Any:
    def call(left: Any, right: Any) -> Any:
        return apply(left, right)

    return call


_define(operator.add, "fadd", "add")
_define(operator.sub, "fsub", "sub")
_define(operator.mul, "fmul", "mul")
_define(operator.truediv, "fdiv", None)
_define(operator.lt, "<", None)
_define(operator.le, "<=", None)
_define(operator.and_, None, "and_")
_define(operator.or_, None, "or_")
_define(operator.xor, None, "xor")
_define(operator.lshift, None, "shl")
_define(operator.rshift, None, "lshr")


@kernel
def zeros(rows: int) -> np.ndarray:
    """[row, lane], starting on a cache line: a vector that straddles two costs double."""
    spare = np.zeros(rows * WIDTH + 8)
    start = (-np.int64(spare.ctypes.data) % 64) // 8
    return spare[start : start + rows * WIDTH].reshape(rows, WIDTH)


def padded(length: int) -> int:
    return -(-length // WIDTH) * WIDTH
