"""A short vector of numbers as one value of a kernel.

numba leaves a loop over a dozen numbers scalar, which is several times slower. LLVM lowers a vector
to whatever the processor has. One of floats adds, subtracts, multiplies, divides and takes `min`
and `max`, lane by lane, with another or with a number. One of words takes `&` and `^`.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import float64, int64, types, uint64, void
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from dynsys.series import Floats

LINE = 8  # doubles, or words, in a cache line


def aligned_zeros(rows: int, columns: int) -> Floats:
    """Zeros that begin on a cache line, since a vector that straddles two loads at half speed."""
    memory = np.zeros(rows * columns + LINE)
    start = -memory.ctypes.data // memory.itemsize % LINE
    return memory[start : start - LINE].reshape(rows, columns)


class Vector(types.Type):
    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"Vector({dtype}, {lanes})")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        lane = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, kind.lanes))


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, row: Any, column: Any, lanes: Any) -> Any:
    """`array[row, column : column + lanes]`, which may run on into the next row."""
    kind = Vector(array.dtype, lanes.literal_value)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, kind, *args[:3]), align=4)

    return kind(array, int64, int64, lanes), generate


@intrinsic(prefer_literal=True)
def zeros(_: Any, lanes: Any) -> Any:
    kind = Vector(float64, lanes.literal_value)
    return kind(lanes), lambda context, *_: context.get_value_type(kind)(None)


@intrinsic
def store(_: Any, array: Any, row: Any, column: Any, vector: Any) -> Any:
    """The reverse of `load`, rounding to the array's precision."""
    kind = Vector(array.dtype, vector.lanes)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        value = (
            args[3] if kind == vector else builder.fptrunc(args[3], context.get_value_type(kind))
        )
        builder.store(value, _address(context, builder, array, kind, *args[:3]), align=4)

    return void(array, int64, int64, vector), generate


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes of a vector of doubles."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        name, start = f"vector.reduce.fadd.v{vector.lanes}f64", ir.DoubleType()(-0.0)
        return _call(builder, name, start.type, start, args[0], fastmath=("reassoc",))

    return float64(vector), generate


@intrinsic
def least(_: Any, vector: Any) -> Any:
    """The least lane of a vector of doubles, none of which may be NaN."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        name = f"vector.reduce.fmin.v{vector.lanes}f64"
        return _call(builder, name, ir.DoubleType(), args[0], fastmath=("nnan", "nsz"))

    return float64(vector), generate


@intrinsic
def at_most(_: Any, vector: Any, bound: Any) -> Any:
    """`vector <= bound`, as the bits of a word."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flags = builder.fcmp_ordered("<=", args[0], _repeated(builder, args[1], vector.lanes))
        return builder.zext(builder.bitcast(flags, ir.IntType(vector.lanes)), ir.IntType(64))

    return uint64(vector, float64), generate


@intrinsic
def count_bits(_: Any, vector: Any) -> Any:
    """The set bits of a vector of words."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        counts = _call(builder, f"ctpop.v{vector.lanes}i64", args[0].type, args[0])
        return _call(builder, f"vector.reduce.add.v{vector.lanes}i64", ir.IntType(64), counts)

    return int64(vector), generate


def _call(builder: Any, name: str, returned: Any, *values: Any, **flags: Any) -> Any:
    kind = ir.FunctionType(returned, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}")
    return builder.call(function, values, **flags)


def _repeated(builder: Any, number: Any, lanes: int) -> Any:
    empty, word = ir.VectorType(number.type, lanes)(None), ir.IntType(32)
    first = builder.insert_element(empty, number, word(0))
    return builder.shuffle_vector(first, first, ir.VectorType(word, lanes)(None))


def _address(context: Any, builder: Any, array: Any, kind: Vector, *args: Any) -> Any:
    made = context.make_array(array)(context, builder, args[0])
    start = builder.add(builder.mul(args[1], builder.extract_value(made.shape, 1)), args[2])
    pointer = context.get_value_type(kind).as_pointer()
    return builder.bitcast(builder.gep(made.data, [start]), pointer)


def _define(function: Any, instruction: Callable[[Any, Any, Any], Any]) -> None:
    def typer(left: Any, right: Any) -> Vector | None:
        return next((kind for kind in (left, right) if isinstance(kind, Vector)), None)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def as_vector(value: Any, given: Any) -> Any:
            if given == (kind := signature.return_type):
                return value
            return _repeated(builder, context.cast(builder, value, given, kind.dtype), kind.lanes)

        return instruction(builder, *map(as_vector, args, signature.args))

    type_callable(function)(lambda context: typer)
    for kinds in (Vector, Vector), (Vector, types.Number), (types.Number, Vector):
        lower_builtin(function, *kinds)(generate)


def _fused(name: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract", "nsz"))


_define(operator.add, _fused("fadd"))
_define(operator.iadd, _fused("fadd"))
_define(operator.sub, _fused("fsub"))
_define(operator.mul, _fused("fmul"))
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.iand, ir.IRBuilder.and_)
_define(operator.xor, ir.IRBuilder.xor)
_define(operator.truediv, ir.IRBuilder.fdiv)
# As for numbers, a NaN in the first place is kept.
_define(min, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", b, a), b, a))
_define(max, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", b, a), b, a))
