"""Arithmetic that is recorded as ONNX operators, so that an export reads as numpy does."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Operator = Callable[["Tensor", Any], "Tensor"]


def _operators(name: str) -> tuple[Operator, Operator]:
    return lambda a, b: Tensor(name, a, b), lambda a, b: Tensor(name, b, a)


class Tensor:
    """The result of an ONNX operator. An operand that is no `Tensor` is a constant.

    The first axis is the batch. Constants are doubles, unless they are arrays of integers.
    """

    __array_ufunc__ = None  # so that numpy leaves `array * tensor` to the operators below

    def __init__(self, operator: str, *operands: Any, **attributes: Any) -> None:
        self.operator, self.operands, self.attributes = operator, operands, attributes

    # Not Add and Sub, which onnxruntime drops if their constant is zero in single precision.
    __add__, __radd__ = _operators("Sum")
    __mul__, __rmul__ = _operators("Mul")
    __truediv__, __rtruediv__ = _operators("Div")
    __matmul__, __rmatmul__ = _operators("MatMul")
    __pow__, __rpow__ = _operators("Pow")

    def __sub__(self, other: Any) -> "Tensor":
        return Tensor("Sub", self, other) if isinstance(other, Tensor) else self + -other

    def __rsub__(self, other: Any) -> "Tensor":
        return Tensor("Sub", other, self)

    def take(self, indices: ArrayLike, axis: int) -> "Tensor":
        return Tensor("Gather", self, np.asarray(indices, np.int64), axis=axis)

    def reshape(self, *shape: int) -> "Tensor":
        """`shape` leaves out the batch."""
        return Tensor("Reshape", self, np.array([0, *shape], np.int64))

    def clip(self, low: Any, high: Any) -> "Tensor":
        return Tensor("Min", Tensor("Max", self, low), high)

    def sum(self, *axes: int) -> "Tensor":
        """Like the reductions below, it keeps the axes."""
        return Tensor("ReduceSum", self, np.array(axes, np.int64))

    def min(self, axis: int) -> "Tensor":
        return Tensor("ReduceMin", self, axes=[axis])

    def max(self, axis: int) -> "Tensor":
        return Tensor("ReduceMax", self, axes=[axis])


def concatenate(parts: Sequence[Tensor], axis: int) -> Tensor:
    return parts[0] if len(parts) == 1 else Tensor("Concat", *parts, axis=axis)
