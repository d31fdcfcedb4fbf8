"""Dense layers in compiled code, so that trained networks play without torch."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from truckdispatch_agents.agent_file import Tensors
from truckdispatch_agents.kernels import Vector, pack
from truckdispatch_env.errors import InputError
from truckdispatch_env.sim._numba.compiler import inlined, jit


def pack_layers(tensors: Tensors, name: str, inputs: int) -> tuple[Vector, int]:
    """The stack stored as `name.0.weight`, `name.0.bias` and so on, and its number of outputs.

    A weight has torch's shape: a row for each output.
    """
    parts: list[Vector] = []
    while (weight := tensors.get(f"{name}.{len(parts)}.weight")) is not None:
        bias = tensors[f"{name}.{len(parts)}.bias"]
        if bias.ndim != 1 or weight.shape != (len(bias), inputs):
            raise InputError(f"layer {name}.{len(parts)} does not take {inputs} inputs")
        parts.append(pack(len(bias), bias, weight.T))
        inputs = len(bias)
    if not parts:
        raise InputError(f"the network has no layer {name}.0")
    return pack(len(parts), *parts), inputs


@jit
def run_layers(inputs: NDArray[np.float32], parameters: Vector) -> tuple[NDArray, Vector]:
    """Send each row through a packed stack, with ReLU between its layers.

    Returns the outputs, and the parameters that come after the stack.
    """
    layers, at = int(parameters[0]), 1
    for layer in range(layers):
        rows, width = inputs.shape[0], int(parameters[at])
        outputs = np.zeros((rows, width), np.float32)
        for row in range(rows):
            _add_scaled(outputs[row], parameters[at + 1 :], np.float32(1))
            for column in range(inputs.shape[1]):
                value = inputs[row, column]
                if value > 0 or layer == 0:
                    _add_scaled(outputs[row], parameters[at + 1 + (column + 1) * width :], value)
        at += 1 + (inputs.shape[1] + 1) * width
        inputs = outputs
    return inputs, parameters[at:]


@inlined
def _add_scaled(total: Vector, values: Vector, factor: np.float32) -> None:
    for position in range(len(total)):
        total[position] += factor * values[position]
