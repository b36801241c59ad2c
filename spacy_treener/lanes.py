"""Vector registers for kernels: `LANES` float32 values that are added and compared at once.

Numba vectorises simple loops by itself, but not a sum that stays in registers across rows or a
maximum taken in place. LLVM fits these operations to whatever registers the processor has.
Indices are flat, into contiguous arrays, and are not checked.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

LANES = 16
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_NUMBER = ir.IntType(32)


class _Lanes(types.Type):
    pass


_LANES = _Lanes("Lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


class _Call:
    """An operation's arguments, in the code that is being generated."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder = context, builder
        self.kinds, self.values = signature.args, values

    def cast(self, argument: int, kind: Any) -> Any:
        return self.context.cast(self.builder, self.values[argument], self.kinds[argument], kind)

    def address(self, kind: Any) -> Any:
        """Of the first argument's element that the second names."""
        array = self.context.make_array(self.kinds[0])(self.context, self.builder, self.values[0])
        element = self.builder.gep(array.data, [self.cast(1, types.intp)])
        return self.builder.bitcast(element, kind.as_pointer())

    def shuffled(self, vector: Any, order: list[int]) -> Any:
        mask = ir.Constant(ir.VectorType(_NUMBER, LANES), order)
        return self.builder.shuffle_vector(vector, vector, mask)

    def larger(self, one: Any, other: Any) -> Any:
        # A comparison and a selection would become a masked store, which is slow on AMD's cores.
        kind = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR])
        name = f"llvm.maxnum.v{LANES}f32"
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, [one, other], fastmath=("nnan", "nsz"))


def _typed(signature: Any, emit: Callable[[_Call], Any]) -> Any:
    return signature, lambda *arguments: emit(_Call(*arguments))


def _operation(function: Callable[..., Any]) -> Any:
    """Callers leave out the first argument, which numba's own type annotations do not say."""
    return intrinsic(function)


def _holds(array: Any, *kinds: Any) -> bool:
    return array.dtype in kinds and array.layout == "C"


@_operation
def load(_: Any, array: Any, at: Any) -> Any:
    """From an array of float32 or of int16."""

    def emit(call: _Call) -> Any:
        if array.dtype == types.float32:
            return call.builder.load(call.address(_VECTOR), align=4)
        shorts = call.builder.load(call.address(ir.VectorType(ir.IntType(16), LANES)), align=2)
        return call.builder.sitofp(shorts, _VECTOR)

    return _typed(_LANES(array, at), emit) if _holds(array, types.float32, types.int16) else None


@_operation
def store(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    def emit(call: _Call) -> Any:
        call.builder.store(call.values[2], call.address(_VECTOR), align=4)
        return call.context.get_dummy_value()

    return _typed(types.void(array, at, lanes), emit) if _holds(array, types.float32) else None


@_operation
def spread(_: Any, value: Any) -> Any:
    """The value in every lane."""

    def emit(call: _Call) -> Any:
        first = call.builder.insert_element(_VECTOR(None), call.cast(0, types.float32), _NUMBER(0))
        return call.shuffled(first, [0] * LANES)

    return _typed(_LANES(value), emit)


@_operation
def add(_: Any, one: Any, other: Any) -> Any:
    return _typed(_LANES(one, other), lambda call: call.builder.fadd(*call.values))


@_operation
def multiply(_: Any, one: Any, other: Any) -> Any:
    return _typed(_LANES(one, other), lambda call: call.builder.fmul(*call.values))


@_operation
def larger(_: Any, one: Any, other: Any) -> Any:
    return _typed(_LANES(one, other), lambda call: call.larger(*call.values))


@_operation
def largest(_: Any, lanes: Any) -> Any:
    def emit(call: _Call) -> Any:
        vector, step = call.values[0], LANES
        while step := step // 2:
            vector = call.larger(vector, call.shuffled(vector, [k ^ step for k in range(LANES)]))
        return call.builder.extract_element(vector, _NUMBER(0))

    return _typed(types.float32(lanes), emit)


@_operation
def above(_: Any, one: Any, other: Any) -> Any:
    """A bit for each lane in which `one` is the larger, the first lane lowest."""

    def emit(call: _Call) -> Any:
        bits = call.builder.bitcast(call.builder.fcmp_ordered(">", *call.values), ir.IntType(LANES))
        return call.builder.zext(bits, ir.IntType(64))

    return _typed(types.int64(one, other), emit)


@_operation
def lowest_bit(_: Any, bits: Any) -> Any:
    def emit(call: _Call) -> Any:
        return call.builder.cttz(call.cast(0, types.int64), cgutils.false_bit)

    return _typed(types.int64(bits), emit)


@_operation
def count_bits(_: Any, bits: Any) -> Any:
    return _typed(types.int64(bits), lambda call: call.builder.ctpop(call.cast(0, types.int64)))


@_operation
def prefetch(_: Any, array: Any, at: Any) -> Any:
    """Ask for an element of any contiguous array ahead of its use. Weights are read at random, so
    waiting for memory is much of the work. Any index is safe: nothing is read."""

    def emit(call: _Call) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _NUMBER, _NUMBER, _NUMBER])
        function = cgutils.get_or_insert_function(call.builder.module, kind, "llvm.prefetch.p0")
        options = map(_NUMBER, (0, 3, 1))  # read, keep, data
        call.builder.call(function, [call.address(ir.IntType(8)), *options])
        return call.context.get_dummy_value()

    return _typed(types.void(array, at), emit)
