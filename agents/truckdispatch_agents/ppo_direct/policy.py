"""The deep-sets policy in torch, for MaskablePPO. `agent.py` computes the same without it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from truckdispatch_agents.agent_file import Tensors
from truckdispatch_agents.kernels import row_layout
from truckdispatch_agents.training.networks import Standardise, dense_stack, export_layers
from truckdispatch_env.authoring import needing_extra

with needing_extra("rl"):
    import torch
    from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
    from torch import nn

_CRITIC_WIDTH = 64
_NO_CANDIDATE = -1e4


class DeepSets(nn.Module):
    """Gives a logit for each QC, and the critic's last hidden layer."""

    def __init__(self, windows: Sequence[float], hidden: Sequence[int], cranes: int) -> None:
        super().__init__()
        self.first_row, self.width, self.candidate = row_layout(windows)
        self.latent_dim_pi, self.latent_dim_vf = cranes, _CRITIC_WIDTH
        inputs, size = self.first_row + self.width, hidden[-1]
        self.standardise = Standardise(inputs)
        self.encoder = dense_stack([inputs, *hidden])
        self.scorer = dense_stack([2 * size, size, 1])
        self.critic = dense_stack([inputs, _CRITIC_WIDTH, _CRITIC_WIDTH]).append(nn.ReLU())

    def candidates(self, observations: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor, Any]:
        """Each candidate's inputs, the observation that it is from, and its row there."""
        table = observations[:, self.first_row :].unflatten(1, (-1, self.width))
        owners, rows = table[..., self.candidate].nonzero(as_tuple=True)
        terminal = observations[:, : self.first_row]
        return torch.cat([terminal[owners], table[owners, rows]], 1), owners, rows

    def forward(self, observations: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        inputs, owners, rows = self.candidates(observations)
        inputs = self.standardise(inputs)
        counts = owners.bincount(minlength=len(observations)).clamp(min=1)[:, None]

        def mean(values: torch.Tensor) -> torch.Tensor:
            totals = values.new_zeros(len(observations), values.shape[1])
            return totals.index_add(0, owners, values) / counts

        encodings = self.encoder(inputs)
        scores = self.scorer(torch.cat([encodings, mean(encodings).index_select(0, owners)], 1))
        logits = scores.new_full((len(observations), self.latent_dim_pi), _NO_CANDIDATE)
        return logits.index_put((owners, rows), scores[:, 0]), self.critic(mean(inputs))

    def forward_actor(self, observations: torch.Tensor) -> torch.Tensor:
        return self(observations)[0]

    def forward_critic(self, observations: torch.Tensor) -> torch.Tensor:
        return self(observations)[1]

    def export(self) -> Tensors:
        encoder = export_layers("encoder", self.encoder, self.standardise)
        return encoder | export_layers("scorer", self.scorer)


class DeepSetsPolicy(MaskableActorCriticPolicy):
    def __init__(
        self, *args: Any, windows: Sequence[float], hidden: Sequence[int], **kwargs: Any
    ) -> None:
        self._shape = windows, hidden
        kwargs["ortho_init"] = False
        super().__init__(*args, **kwargs)

    def _build_mlp_extractor(self) -> None:
        cranes = int(self.action_space.n)  # type: ignore[attr-defined]
        self.mlp_extractor: Any = DeepSets(*self._shape, cranes)

    def _build(self, lr_schedule: Any) -> None:
        super()._build(lr_schedule)
        # The usual last layer would mix the rows, and so tie the policy to one order of QCs.
        self.action_net: Any = nn.Identity()
        self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1), eps=1e-5)
