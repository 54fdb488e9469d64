"""Lets Numba code hand a named tuple of arrays on as one pointer.

Numba passes each array as up to eleven numbers, checks each index for its sign, and assumes that any two arrays
overlap. With some fifty arrays that doubles a kernel's run time and triples its compilation. Through `by_reference`,
fields have `len`, `shape` and whole indices from zero, and the compiler knows that no two share memory.
In plain Python it changes nothing. The last index may also pick one of the `vectors`.
"""

import operator
from typing import Any, TypeVar

from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils
from numba.core.imputils import lower_builtin, lower_getattr, lower_getattr_generic
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import intrinsic, models, register_model, type_callable

from simulator.engine.kernels.machine_code import FLOATS
from simulator.engine.kernels.vectors import LANES, VECTOR, as_vector

Fields = TypeVar("Fields", bound=tuple[Any, ...])
_WORD = ir.IntType(64)
_FLOAT_BYTES = 8
_SLOTS = 4  # words a field: its address or value, and up to three lengths


class _View(types.Type):
    """The type of an array that is reached through a reference."""

    def __init__(self, field: str, dtype: Any, ndim: int) -> None:
        self.field = field
        self.dtype = dtype
        self.ndim = ndim
        super().__init__(f"view({field}, {dtype}, {ndim})")


class _Reference(types.Type):
    """The type of what `by_reference` returns."""

    def __init__(self, whole: Any) -> None:
        tuple_name = whole.instance_class.__name__
        self.fields = {}
        for name, kind in zip(whole.fields, whole, strict=True):
            is_array = isinstance(kind, types.Array)
            self.fields[name] = _View(f"{tuple_name}.{name}", kind.dtype, kind.ndim) if is_array else kind
        super().__init__(f"reference({tuple_name}, {list(self.fields.values())})")


@register_model(_View)
@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    """Views and references both point into the table of a tuple's fields."""

    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


def _apart(instruction: Any, builder: Any, name: str) -> Any:
    """Tell LLVM that this access overlaps none under another name."""
    note = builder.module.add_metadata
    zero = _WORD(0)
    kind = note([name, note(["epipeak"]), zero])
    instruction.set_metadata("tbaa", note([kind, kind, zero]))
    return instruction


def _word(builder: Any, table: Any, place: int) -> Any:
    """Load one word of a table."""
    return _apart(builder.load(builder.gep(table, [_WORD(place)])), builder, "table")


def by_reference(fields: Fields) -> Fields:
    """A reference to contiguous arrays and whole numbers. It is valid in the calling function, while the arrays live.

    Write through it only in functions that get it as an argument: elsewhere Numba may take the write for dead code.
    """
    return fields


@type_callable(by_reference)
def _reference_type(_: Any) -> Any:
    return lambda fields: _Reference(fields)


@lower_builtin(by_reference, types.BaseNamedTuple)
def _tabulate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    whole = signature.args[0]
    table = cgutils.alloca_once(builder, _WORD, _SLOTS * len(whole))
    for place, kind in enumerate(whole):
        value = builder.extract_value(values[0], place)
        words = [value] if isinstance(kind, types.Integer) else []
        if isinstance(kind, types.Array):
            array = context.make_array(kind)(context, builder, value)
            words = [builder.ptrtoint(array.data, _WORD), *cgutils.unpack_tuple(builder, array.shape)]
        for offset, word in enumerate(words):
            _apart(builder.store(word, builder.gep(table, [_WORD(_SLOTS * place + offset)])), builder, "table")
    return table


@infer_getattr
class _FieldType(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, whole: _Reference, name: str) -> Any:
        return whole.fields.get(name)


@infer_getattr
class _ShapeType(AttributeTemplate):
    key = _View

    def resolve_shape(self, view: _View) -> Any:
        return types.UniTuple(types.int64, view.ndim)


@lower_getattr_generic(_Reference)
def _field(context: Any, builder: Any, whole: _Reference, table: Any, name: str) -> Any:
    place = _SLOTS * list(whole.fields).index(name)
    if isinstance(whole.fields[name], _View):
        return builder.gep(table, [_WORD(place)])
    return _word(builder, table, place)


@lower_getattr(_View, "shape")
def _shape(context: Any, builder: Any, view: _View, table: Any) -> Any:
    return cgutils.pack_array(builder, [_word(builder, table, 1 + axis) for axis in range(view.ndim)])


def _item_type(view: Any, index: Any) -> Any:
    """What `view[index]` is. It is None unless there is a whole number for each axis, or lanes for the last."""
    *first, last = list(index) if isinstance(index, types.BaseTuple) else [index]
    if not isinstance(view, _View) or len(first) + 1 != view.ndim:
        return None
    if not all(isinstance(axis, types.Integer) for axis in first):
        return None
    if last == LANES:
        return VECTOR
    return view.dtype if isinstance(last, types.Integer) else None


@infer_global(len)
class _LengthType(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        return types.int64(*arguments) if isinstance(arguments[0], _View) else None


@infer_global(operator.getitem)
class _GetType(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        item = _item_type(*arguments)
        return item(*arguments) if item else None


@infer_global(operator.setitem)
class _SetType(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        item = _item_type(*arguments[:2])
        return types.none(*arguments[:2], arguments[2] if item == VECTOR else item) if item else None


def _element(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """The address of `view[index]`, from the types and the values of the two."""
    view, index_kind = kinds[:2]
    table, index = values[:2]
    if isinstance(index_kind, types.BaseTuple):
        axes = list(zip(index_kind, cgutils.unpack_tuple(builder, index), strict=True))
    else:
        axes = [(index_kind, index)]
    offset = _WORD(0)
    for axis, (kind, value) in enumerate(axes):
        rows = builder.mul(offset, _word(builder, table, 1 + axis), flags=["nsw"])
        position = value if kind == LANES else context.cast(builder, value, kind, types.int64)
        offset = builder.add(rows, position, flags=["nsw"])
    data = builder.inttoptr(_word(builder, table, 0), context.get_data_type(view.dtype).as_pointer())
    address = builder.gep(data, [offset], inbounds=True)
    return builder.bitcast(address, FLOATS.as_pointer()) if axes[-1][0] == LANES else address


@lower_builtin(len, _View)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _word(builder, values[0], 1)


@lower_builtin(operator.getitem, _View, types.Any)
def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    view = signature.args[0]
    address = _element(context, builder, signature.args, values)
    if signature.return_type == VECTOR:
        return _apart(builder.load(address, align=_FLOAT_BYTES), builder, view.field)
    stored = _apart(builder.load(address), builder, view.field)
    return context.data_model_manager[view.dtype].from_data(builder, stored)


@lower_builtin(operator.setitem, _View, types.Any, types.Any)
def _set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    view = signature.args[0]
    address = _element(context, builder, signature.args, values)
    if _item_type(*signature.args[:2]) == VECTOR:
        store = builder.store(as_vector(context, builder, signature.args[2], values[2]), address, align=_FLOAT_BYTES)
    else:
        store = builder.store(context.data_model_manager[view.dtype].as_data(builder, values[2]), address)
    _apart(store, builder, view.field)
    return context.get_dummy_value()


def reference_type(example: tuple[Any, ...]) -> Any:
    """The type that `by_reference` gives for tuples like this one."""
    return _Reference(typeof(example))


@intrinsic
def call_at(_: Any, address: Any, reference: Any, number: Any) -> Any:
    """Call the C function at an address with a reference and a whole number."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in values[1:]])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])
        return context.get_dummy_value()

    return types.none(types.int64, reference, types.int64), write
