"""Writes a model's inner loop as straight vector code, with the LLVM that Numba brings.

Loops over a model's arrays keep every count in memory and cost three times as much. Numba could unroll
them only from generated source, at seconds a model; this takes hundredths. Running Python arithmetic on
`Value`s records the instructions. The code holds indices only, never a user's text or numbers, and LLVM
fits its vectors to whatever registers the processor has.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core.codegen import get_host_cpu_features
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from simulator.engine.compiling import kernel

WIDTH = 8  # lanes in a vector
FLOAT = ir.DoubleType()
WORD = ir.IntType(64)
FLOATS = ir.VectorType(FLOAT, WIDTH)
WORDS = ir.VectorType(WORD, WIDTH)
_INDEX = ir.IntType(32)
_POINTER = ir.IntType(8).as_pointer()
_BITS_OF_2_TO_THE_52 = 0x4330000000000000
_LIKELY = [1000, 1]  # the weights of a branch that is nearly always taken
_CACHE_LINE_BYTES = 64
_FLOAT_BYTES = 8


def padded(length: int) -> int:
    """The length rounded up to whole vectors."""
    return -(-length // WIDTH) * WIDTH


def _element(kind: Any) -> Any:
    return kind.element if isinstance(kind, ir.VectorType) else kind


def _operator(on_floats: str, on_words: str, swapped: bool = False) -> Callable[["Value", Any], "Value"]:
    """A method of `Value` that writes one instruction, which LLVM names differently for floats and for words."""

    def apply(self: "Value", other: Any) -> "Value":
        code = self.code
        is_other_a_vector = isinstance(other, Value) and isinstance(other.kind, ir.VectorType)
        kind = other.kind if is_other_a_vector else self.kind
        sides = (other, self) if swapped else (self, other)
        operands = [code.convert(side, kind) for side in sides]
        is_float = _element(self.kind) == FLOAT
        if on_floats in ("<", "<=", "=="):
            compare = code.builder.fcmp_ordered if is_float else code.builder.icmp_signed
            return Value(code, compare(on_floats, *operands))
        if is_float:
            return Value(code, getattr(code.builder, on_floats)(*operands, flags=("contract",)))
        return Value(code, getattr(code.builder, on_words)(*operands))

    return apply


class Value:
    """A number, a vector or a mask in the code being written."""

    def __init__(self, code: "Code", raw: Any) -> None:
        self.code = code
        self.raw = raw
        self.kind = raw.type

    __add__ = __radd__ = _operator("fadd", "add")
    __mul__ = __rmul__ = _operator("fmul", "mul")
    __sub__ = _operator("fsub", "sub")
    __rsub__ = _operator("fsub", "sub", swapped=True)
    __truediv__ = _operator("fdiv", "")
    __and__ = _operator("", "and_")
    __or__ = _operator("", "or_")
    __xor__ = _operator("", "xor")
    __lshift__ = _operator("", "shl")
    __rshift__ = _operator("", "lshr")
    __lt__ = _operator("<", "<")
    __le__ = _operator("<=", "<=")
    __gt__ = _operator("<", "<", swapped=True)
    __ge__ = _operator("<=", "<=", swapped=True)
    equals = _operator("==", "==")

    def recast(self) -> "Value":
        """The same bits, read as floats if they were words and the other way round."""
        element = WORD if _element(self.kind) == FLOAT else FLOAT
        kind = ir.VectorType(element, WIDTH) if isinstance(self.kind, ir.VectorType) else element
        return Value(self.code, self.code.builder.bitcast(self.raw, kind))

    def as_float(self) -> "Value":
        """A word below 2**52 as a float. It is set into that number's mantissa, as not every processor can convert."""
        return (self | _BITS_OF_2_TO_THE_52).recast() - 2.0**52

    def where(self, chosen: "Value", other: Any) -> "Value":
        """`chosen` in the lanes where this mask is true, and `other` in the rest."""
        return Value(self.code, self.code.builder.select(self.raw, chosen.raw, self.code.convert(other, chosen.kind)))

    def count(self) -> "Value":
        """How many of a mask's lanes are true; 0 or 1 for a single truth."""
        builder = self.code.builder
        if not isinstance(self.kind, ir.VectorType):
            return Value(self.code, builder.zext(self.raw, WORD))
        return Value(self.code, builder.ctpop(builder.zext(builder.bitcast(self.raw, ir.IntType(WIDTH)), WORD)))

    def lane(self, index: int) -> "Value":
        return Value(self.code, self.code.builder.extract_element(self.raw, _INDEX(index)))

    def running_sum(self) -> "Value":
        """Each lane plus all those before it, by adding copies that are shifted by 1, 2, 4 and so on."""
        zeros = ir.Constant(self.kind, None)
        total = self
        shift = 1
        while shift < WIDTH:
            places = ir.Constant(ir.VectorType(_INDEX, WIDTH), [WIDTH + lane - shift for lane in range(WIDTH)])
            total = total + Value(self.code, self.code.builder.shuffle_vector(zeros, total.raw, places))
            shift *= 2
        return total


def added(terms: list[Value]) -> Value:
    """Their sum, without the instruction that `sum` would write for its leading zero."""
    return sum(terms[1:], terms[0])


class Array:
    """An argument: contiguous memory, indexed in steps of `kind`."""

    def __init__(self, code: "Code", pointer: Any, kind: Any) -> None:
        self.code = code
        self.pointer = code.builder.bitcast(pointer, kind.as_pointer())
        self.kind = kind

    def _at(self, index: Any) -> Any:
        return self.code.builder.gep(self.pointer, [self.code.convert(index, WORD)])

    def __getitem__(self, index: Any) -> Value:
        return Value(self.code, self.code.builder.load(self._at(index), align=8))

    def __setitem__(self, index: Any, value: Any) -> None:
        self.code.builder.store(self.code.convert(value, self.kind), self._at(index), align=8)

    def viewed_as(self, kind: Any) -> "Array":
        return Array(self.code, self.pointer, kind)


class Variable:
    """An array's entry, held in a register while the routine runs and written back at its end."""

    def __init__(self, array: Array, index: int) -> None:
        self.array = array
        self.index = index
        self._slot = array.code.builder.alloca(array.kind)
        self.set(array[index])

    def get(self) -> Value:
        return Value(self.array.code, self.array.code.builder.load(self._slot))

    def set(self, value: Any) -> None:
        self.array.code.builder.store(self.array.code.convert(value, self.array.kind), self._slot)


class Routine:
    """Compiled code. It is freed with this object, so hold on to it while `address` is in use."""

    def __init__(self, module: Any) -> None:
        with global_compiler_lock:
            cpu_target.target_context.codegen()  # has Numba set LLVM up for this machine
            features = numba.config.CPU_FEATURES
            machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
                cpu=numba.config.CPU_NAME or binding.get_host_cpu_name(),
                features=get_host_cpu_features() if features is None else features,
                jit=True,
            )
            parsed = binding.parse_assembly(str(module))
            passes = binding.create_new_module_pass_manager()
            passes.add_sroa_pass()
            passes.run(parsed, binding.create_pass_builder(machine, binding.create_pipeline_tuning_options()))
            self._engine = binding.create_mcjit_compiler(parsed, machine)
            self._engine.finalize_object()
            self.address: int = self._engine.get_function_address("loop")


class Code:
    """A routine being written: it takes arrays of the given kinds and returns nothing."""

    def __init__(self, *kinds: Any) -> None:
        self._module = ir.Module()
        self._module.triple = binding.get_process_triple()
        function = ir.Function(self._module, ir.FunctionType(ir.VoidType(), [_POINTER] * len(kinds)), "loop")
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.arrays = [Array(self, *pair) for pair in zip(function.args, kinds, strict=True)]
        self._variables: list[Variable] = []

    def convert(self, value: Any, kind: Any) -> Any:
        """The value as raw LLVM of `kind`, spread over the lanes if need be."""
        if isinstance(value, list):
            return ir.Constant(kind, value)
        if not isinstance(value, Value):
            number = float(value) if _element(kind) == FLOAT else int(value)
            return ir.Constant(kind, [number] * WIDTH if isinstance(kind, ir.VectorType) else number)
        if value.kind == kind:
            return value.raw
        first = self.builder.insert_element(ir.Constant(kind, None), value.raw, _INDEX(0))
        return self.builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, WIDTH), None))

    def constant(self, value: Any, kind: Any) -> Value:
        return Value(self, self.convert(value, kind))

    def variable(self, array: Array, row: int = 0) -> Variable:
        self._variables.append(Variable(array, row))
        return self._variables[-1]

    def variables(self, array: Array, rows: range) -> list[Variable]:
        return [self.variable(array, row) for row in rows]

    @contextmanager
    def repeat(self) -> Iterator[Callable[[Value], None]]:
        """A loop. It yields `go_on_if`, which leaves the loop when its argument is false."""
        start = self.builder.append_basic_block()
        after = self.builder.append_basic_block()
        self.builder.branch(start)
        self.builder.position_at_end(start)

        def go_on_if(condition: Value) -> None:
            rest = self.builder.append_basic_block()
            self.builder.cbranch(condition.raw, rest, after).set_weights(_LIKELY)
            self.builder.position_at_end(rest)

        yield go_on_if
        self.builder.branch(start)
        self.builder.position_at_end(after)

    @contextmanager
    def nearly_always(self, condition: Value) -> Iterator[None]:
        """An `if` whose condition the processor should expect to hold."""
        with self.builder.if_then(condition.raw, likely=True):
            yield

    def compile(self) -> Routine:
        for variable in self._variables:
            variable.array[variable.index] = variable.get()
        self.builder.ret_void()
        return Routine(self._module)


@intrinsic
def call(_: Any, address: Any, scratch: Any, others: Any) -> Any:
    """From Numba code, run the routine at `address` on two tuples of contiguous arrays."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointers = []
        for arrays, kinds in zip(arguments[1:], (scratch, others), strict=True):
            for index, kind in enumerate(kinds):
                array = context.make_array(kind)(context, builder, builder.extract_value(arrays, index))
                pointers.append(builder.bitcast(array.data, _POINTER))
        routine = ir.FunctionType(ir.VoidType(), [_POINTER] * len(pointers)).as_pointer()
        builder.call(builder.inttoptr(arguments[0], routine), pointers)

    return numba.void(address, scratch, others), build


@kernel
def zeros(rows: int) -> np.ndarray:
    """Zeros [row, lane] that start on a cache line: a vector that straddles two costs double."""
    spare = np.zeros(rows * WIDTH + _CACHE_LINE_BYTES // _FLOAT_BYTES)
    start = (-np.int64(spare.ctypes.data) % _CACHE_LINE_BYTES) // _FLOAT_BYTES
    return spare[start : start + rows * WIDTH].reshape(rows, WIDTH)
