"""Arithmetic on eight numbers at once, for loops that are too short for the compiler to do that well.

    for group in vectors(groups):
        table[row, group] += rate[row, group] * 2

Here `group` stands for eight neighbours along the last axis of tables that are padded to whole vectors, and reached
through `by_reference`. A number that meets a vector counts in every lane. A comparison gives 1 or 0 in each lane.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl, lower_builtin
from numba.extending import intrinsic, models, register_model, type_callable

from simulator.engine.kernels.machine_code import FLOAT, FLOATS, WIDTH, WORD

Vector = Any  # only compiled code has them
_FLAGS = ("contract", "nsz")
_INDEX = ir.IntType(32)


class _VectorType(types.Type):
    pass


class _LanesType(types.Type):
    """An index that picks a vector, from its first lane."""


class _LoopType(types.SimpleIteratorType):
    pass


VECTOR = _VectorType("vector")
LANES = _LanesType("lanes")
_LOOP = _LoopType("vectors", LANES)
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, FLOATS))
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, WORD))
register_model(_LoopType)(
    lambda manager, kind: models.StructModel(
        manager, kind, [("first", types.EphemeralPointer(types.int64)), ("stop", types.int64)]
    )
)


@intrinsic
def vectors(_: Any, length: Any) -> Any:
    """Loop over the vectors of an axis of this length."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        loop = cgutils.create_struct_proxy(_LOOP)(context, builder)
        loop.first = cgutils.alloca_once(builder, WORD)
        builder.store(WORD(0), loop.first)
        loop.stop = values[0]
        return loop._getvalue()

    return _LOOP(types.int64), write


@lower_builtin("iternext", _LoopType)
@iternext_impl(RefType.UNTRACKED)
def _next_vector(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    loop = cgutils.create_struct_proxy(_LOOP)(context, builder, value=values[0])
    first = builder.load(loop.first)
    result.set_valid(builder.icmp_signed("<", first, loop.stop))
    result.yield_(first)
    builder.store(builder.add(first, WORD(WIDTH), flags=["nsw"]), loop.first)


@intrinsic
def lanes_from(_: Any, first: Any) -> Any:
    """The index of the vector that begins at a whole number."""
    return LANES(types.int64), lambda context, builder, signature, values: values[0]


def as_vector(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Machine code for a vector as it is, or for a number in every lane."""
    if kind == VECTOR:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(FLOATS(ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))


def _on_vectors(function: Callable[..., Any], write: Callable[..., Any], count: int = 2, gives: Any = VECTOR) -> None:
    """Let a function of `count` arguments take vectors, where `write(builder, *vectors)` is its machine code."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = [as_vector(context, builder, *each) for each in zip(signature.args, values, strict=True)]
        return write(builder, *operands)

    typers = {
        1: lambda a: gives if a == VECTOR else None,
        2: lambda a, b: gives if VECTOR in (a, b) else None,
        3: lambda a, b, c: gives if a == VECTOR else None,
    }
    type_callable(function)(lambda _: typers[count])
    lower_builtin(function, _VectorType, *[types.Any] * (count - 1))(lower)
    if count == 2:
        lower_builtin(function, types.Number, _VectorType)(lower)


def _instruction(name: str) -> Callable[..., Any]:
    return lambda builder, *operands: getattr(builder, name)(*operands, flags=_FLAGS)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.uitofp(builder.fcmp_ordered(sign, a, b), FLOATS)


def _choice(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, a, b), a, b)


def _call(builder: Any, name: str, returns: Any, *operands: Any, flags: tuple[str, ...] = ()) -> Any:
    kind = ir.FunctionType(returns, [operand.type for operand in operands])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, operands, fastmath=flags)


def _is_true(builder: Any, vector: Any) -> Any:
    return builder.fcmp_ordered("!=", vector, FLOATS(None))


def _any_lane(builder: Any, vector: Any) -> Any:
    bits = builder.bitcast(_is_true(builder, vector), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def where(condition: Vector, if_true: Vector, if_false: Vector) -> Vector:
    """Chooses lane by lane."""


def total(vector: Vector) -> Any:
    """The sum of its lanes."""


def highest(vector: Vector) -> Any:
    """The largest of its lanes."""


def any_lane(vector: Vector) -> Any:
    """Whether some lane is other than 0."""


@intrinsic
def all_zero(_: Any) -> Any:
    return VECTOR(), lambda *_: FLOATS(None)


for _name, _functions in {
    "fadd": (operator.add, operator.iadd),
    "fsub": (operator.sub, operator.isub),
    "fmul": (operator.mul, operator.imul),
    "fdiv": (operator.truediv,),
}.items():
    for _function in _functions:
        _on_vectors(_function, _instruction(_name))
for _sign, _function in {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}.items():
    _on_vectors(_function, _comparison(_sign))
_on_vectors(min, _choice("<"))
_on_vectors(max, _choice(">"))
_on_vectors(operator.neg, _instruction("fneg"), 1)
_on_vectors(abs, lambda builder, vector: _call(builder, "fabs", FLOATS, vector), 1)
_on_vectors(math.sqrt, lambda builder, vector: _call(builder, "sqrt", FLOATS, vector), 1)
_on_vectors(math.floor, lambda builder, vector: _call(builder, "floor", FLOATS, vector), 1)
_on_vectors(where, lambda builder, condition, a, b: builder.select(_is_true(builder, condition), a, b), 3)
_on_vectors(any_lane, _any_lane, 1, types.boolean)
_on_vectors(
    total,
    lambda builder, vector: _call(builder, "vector.reduce.fadd", FLOAT, FLOAT(0), vector, flags=("reassoc", "nsz")),
    1,
    types.float64,
)
_on_vectors(
    highest,
    lambda builder, vector: _call(builder, "vector.reduce.fmax", FLOAT, vector, flags=("nnan",)),
    1,
    types.float64,
)
