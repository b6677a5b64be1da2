"""Recorded arithmetic, as the bytes of an ONNX file. Only this module needs `onnx`."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from nets.onnx.tensor import Tensor

OPSET, IR_VERSION = 13, 7  # those of ONNX 1.8, from 2020, so that older runtimes open the file
TYPES = {"float32": 1, "float64": 11, "int64": 7}  # as onnx.TensorProto numbers them


class Port(NamedTuple):
    """An input or the output of a file."""

    name: str
    dtype: str
    shape: tuple[int, ...]  # without the batch
    meaning: str

    def __str__(self) -> str:
        shape = ", ".join(map(str, ("batch", *self.shape)))
        return f"{self.name}: {self.dtype}, shape ({shape}). {self.meaning}"


def cast(tensor: Tensor, dtype: str) -> Tensor:
    return Tensor("Cast", tensor, to=TYPES[dtype])


def serialised(ports: Mapping[Tensor, Port], title: str, doc: str) -> bytes:
    """The file that computes the last of `ports` from the others."""
    try:
        from onnx import helper, numpy_helper
    except ImportError:
        raise ValueError(
            'An export needs onnx. In the lagwise checkout, run: pip install ".[onnx]"'
        ) from None
    *inputs, output = ports
    names = {tensor: ports[tensor].name for tensor in inputs}
    nodes: list[Any] = []
    constants: dict[tuple[Any, ...], Any] = {}

    def name_of(operand: Any) -> str:
        if isinstance(operand, Tensor):
            return names[operand]
        array = np.asarray(operand, None if isinstance(operand, np.ndarray) else np.float64)
        key = array.dtype, array.shape, array.tobytes()  # every step shares one copy of a matrix
        if key not in constants:
            constants[key] = numpy_helper.from_array(array, f"constant_{len(constants)}")
        return str(constants[key].name)

    waiting = [output]  # not by recursion, which a long horizon would exhaust
    while waiting:
        tensor = waiting.pop()
        if tensor in names:
            continue
        if unnamed := [t for t in tensor.operands if isinstance(t, Tensor) and t not in names]:
            waiting += [tensor, *unnamed]
            continue
        name = names[tensor] = ports[output].name if tensor is output else f"value_{len(nodes)}"
        operands = [name_of(operand) for operand in tensor.operands]
        nodes.append(helper.make_node(tensor.operator, operands, [name], **tensor.attributes))

    ends = [
        helper.make_tensor_value_info(name, TYPES[dtype], ["batch", *map(int, shape)], meaning)
        for name, dtype, shape, meaning in ports.values()
    ]
    model = helper.make_model(
        helper.make_graph(nodes, title, ends[:-1], ends[-1:], list(constants.values())),
        opset_imports=[helper.make_opsetid("", OPSET)],
        ir_version=IR_VERSION,
        producer_name="lagwise",
        doc_string="\n".join([doc, *map(str, ports.values())]),
    )
    return bytes(model.SerializeToString())
