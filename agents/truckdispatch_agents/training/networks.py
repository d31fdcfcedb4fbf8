"""Torch modules that the two PPO trainers share, and their export."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.authoring import needing_extra

with needing_extra("rl"):
    import torch
    from torch import nn

_LEAST_DEVIATION = 0.05


class Standardise(nn.Module):
    """A fixed shift and scale for each input. Export folds it into the first layer."""

    mean: torch.Tensor
    deviation: torch.Tensor

    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.register_buffer("mean", torch.zeros(inputs))
        self.register_buffer("deviation", torch.ones(inputs))

    def fit(self, samples: torch.Tensor) -> None:
        self.mean.copy_(samples.mean(0))
        self.deviation.copy_(samples.std(0, correction=0).clamp(min=_LEAST_DEVIATION))

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        return (inputs - self.mean) / self.deviation


def dense_stack(sizes: Sequence[int]) -> nn.Sequential:
    """Linear layers with ReLU between them."""
    modules = [part for pair in pairwise(sizes) for part in (nn.Linear(*pair), nn.ReLU())]
    return nn.Sequential(*modules[:-1])


def export_layers(
    name: str, modules: Iterable[nn.Module], standardise: Standardise | None = None
) -> dict[str, NDArray[np.float32]]:
    """The linear layers among `modules`, as `layers.pack_layers` reads them."""
    tensors = {}
    for number, layer in enumerate(each for each in modules if isinstance(each, nn.Linear)):
        weight, bias = layer.weight.detach(), layer.bias.detach()
        if number == 0 and standardise is not None:
            weight = weight / standardise.deviation
            bias = bias - weight @ standardise.mean
        tensors[f"{name}.{number}.weight"] = weight.numpy().copy()
        tensors[f"{name}.{number}.bias"] = bias.numpy().copy()
    return tensors
