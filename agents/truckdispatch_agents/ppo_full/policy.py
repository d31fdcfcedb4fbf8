"""The score network in torch, as a policy for Stable-Baselines3. A logit is minus a cost."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from truckdispatch_agents.agent_file import Tensors
from truckdispatch_agents.score_network import ROW, TERMINAL
from truckdispatch_agents.training.networks import Standardise, dense_stack, export_layers
from truckdispatch_env.authoring import needing_extra

with needing_extra("rl"):
    import torch
    from stable_baselines3.common.policies import BasePolicy
    from torch import nn

Observations = dict[str, torch.Tensor]

_CRITIC_WIDTH = 64
_NOT_ALLOWED = -1e4


class ScorePolicy(BasePolicy):
    """It reads the mask in the observation, so plain PPO can train it. It never holds.

    What a hold gains is small and late, and a discount that counts steps drowns it. A policy that
    tries holds learns to put its costs off, or at best to leave them alone.
    """

    def __init__(
        self,
        observation_space: Any,
        action_space: Any,
        lr_schedule: Any,
        *,
        context: int,
        hidden: Sequence[int],
        use_sde: bool = False,
    ) -> None:
        super().__init__(observation_space, action_space)
        self.units = hidden[0]
        self.standardise_terminal, self.standardise_row = Standardise(TERMINAL), Standardise(ROW)
        self.context = dense_stack([TERMINAL, context, self.units + ROW])
        self.entry = nn.Linear(ROW, self.units, bias=False)
        self.row = dense_stack([*hidden, 1])
        self.critic = dense_stack([TERMINAL + ROW, _CRITIC_WIDTH, _CRITIC_WIDTH, 1])
        self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1), eps=1e-5, fused=True)

    def _read(self, seen: Observations) -> tuple[torch.Tensor, torch.Tensor]:
        """The log of each action's probability, and the critic's value."""
        is_candidate = seen["action_mask"][:, :-1] > 0
        owners, places = is_candidate.nonzero(as_tuple=True)
        terminal = self.standardise_terminal(seen["terminal"])
        rows = seen["cranes"].flatten(0, 1).index_select(0, owners * is_candidate.shape[1] + places)
        rows = self.standardise_row(rows)
        bias, weights = (
            part.index_select(0, owners)
            for part in self.context(terminal).split([self.units, ROW], 1)
        )
        costs = self.row((self.entry(rows) + bias).relu())[:, 0] + (weights * rows).sum(1)
        logits = costs.new_full(is_candidate.shape, _NOT_ALLOWED).index_put(
            (owners, places), -costs
        )

        means = rows.new_zeros(len(terminal), ROW).index_add(0, owners, rows)
        means /= is_candidate.sum(1, keepdim=True)
        return logits.log_softmax(1), self.critic(torch.cat([terminal, means], 1))

    def forward(self, seen: Observations, deterministic: bool = False) -> tuple[torch.Tensor, ...]:
        chances, values = self._read(seen)
        actions = chances.argmax(1, keepdim=True) if deterministic else chances.exp().multinomial(1)
        return actions[:, 0], values, chances.gather(1, actions)[:, 0]

    def evaluate_actions(self, seen: Observations, actions: torch.Tensor) -> tuple[Any, ...]:
        chances, values = self._read(seen)
        entropy = -(chances.exp() * chances).sum(1)
        return values, chances.gather(1, actions[:, None])[:, 0], entropy

    def predict_values(self, seen: Observations) -> torch.Tensor:
        return self._read(seen)[1]

    def _predict(self, observation: Any, deterministic: bool = False) -> torch.Tensor:
        return self(observation, deterministic)[0]

    def export(self) -> Tensors:
        """For `ScoreNetwork`, which reads the features as they come."""
        tensors = export_layers("context", self.context, self.standardise_terminal)
        mean, deviation = self.standardise_row.mean.numpy(), self.standardise_row.deviation.numpy()
        entry = self.entry.weight.detach().numpy() / deviation
        tensors["context.1.bias"][: self.units] -= entry @ mean
        for name in ("context.1.weight", "context.1.bias"):
            weights = tensors[name].reshape(self.units + ROW, -1)[self.units :]
            weights /= deviation[:, None]
            never_hold = np.zeros_like(tensors[name][:ROW])
            tensors[name] = np.concatenate([tensors[name], never_hold])
        return tensors | {"entry.weight": entry} | export_layers("row", self.row)
