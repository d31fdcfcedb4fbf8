"""Dense layers in compiled code, so that trained networks play without torch."""

from __future__ import annotations

import numpy as np

from truckdispatch_agents.agent_file import Tensors
from truckdispatch_agents.kernels import Vector, pack
from truckdispatch_env import InputError
from truckdispatch_env.authoring import affine, inlined

_LANES = 32
"""`affine` takes a multiple of this many outputs, so each layer is padded with zeros."""


def pack_layers(tensors: Tensors, name: str, inputs: int) -> tuple[Vector, int]:
    """The stack stored as `name.0.weight`, `name.0.bias` and so on, and its number of outputs.

    A weight has torch's shape: a row for each output.
    """
    parts: list[Vector] = []
    while (weight := tensors.get(f"{name}.{len(parts)}.weight")) is not None:
        bias = tensors[f"{name}.{len(parts)}.bias"]
        if bias.ndim != 1 or weight.shape != (len(bias), inputs):
            raise InputError(f"layer {name}.{len(parts)} does not take {inputs} inputs")
        table = np.zeros((1 + inputs, padded(len(bias))))
        table[0, : len(bias)], table[1:, : len(bias)] = bias, weight.T
        parts.append(pack(len(bias), table))
        inputs = len(bias)
    if not parts:
        raise InputError(f"the network has no layer {name}.0")
    return pack(len(parts), *parts), inputs


def scratch_size(tensors: Tensors) -> int:
    """The room that `run_layers` needs for any stack of these."""
    return 2 * max(padded(len(tensor)) for tensor in tensors.values())


@inlined
def padded(width: int) -> int:
    return width + -width % _LANES


@inlined
def rectify(values: Vector) -> None:
    for position in range(len(values)):
        values[position] = max(values[position], np.float32(0))


@inlined
def copy(source: Vector, target: Vector) -> None:
    for position, value in enumerate(source):
        target[position] = value


@inlined
def run_layers(inputs: Vector, parameters: Vector, scratch: Vector) -> tuple[Vector, Vector]:
    """Send a vector through a packed stack, with ReLU between its layers.

    Returns the outputs, which lie in `scratch`, and the parameters that come after the stack.
    """
    values, at = inputs, 1
    for layer in range(int(parameters[0])):
        if layer:
            rectify(values)
        width = int(parameters[at])
        room, first = padded(width), layer % 2 * len(scratch) // 2
        outputs = scratch[first : first + room]
        affine(parameters[at + 1 :], values, parameters[at + 1 + room :], outputs)
        values, at = outputs[:width], at + 1 + (len(values) + 1) * room
    return values, parameters[at:]
