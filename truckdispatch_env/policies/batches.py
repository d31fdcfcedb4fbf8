"""Playing many episodes at once, for an agent with `act_batch`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.envs.setup import begin
from truckdispatch_env.envs.spaces import Mask, Spaces, write_mask
from truckdispatch_env.envs.stepping import take_step
from truckdispatch_env.errors import InputError
from truckdispatch_env.observation.feature_sets import look
from truckdispatch_env.policies.agents import reset_agent
from truckdispatch_env.policies.player import Player
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.sim._numba.compiler import compiled
from truckdispatch_env.sim.state import State, state_at


def play_together(
    episodes: Sequence[tuple[Scenario, int]], agent: Any, before_step: Callable[[], None]
) -> list[State]:
    """Play each scenario on its seed. Those with the same spaces share their calls of the agent."""
    reset_agent(agent, episodes[0][1])
    sims, groups = [], defaultdict(list)
    for scenario, seed in episodes:
        spaces = Player(agent, scenario.terminal).spaces
        sims.append(begin(scenario, seed, spaces))
        groups[spaces.size].append((spaces, sims[-1]))
    for group in groups.values():
        _play_group(agent, group[0][0], [sim for _, sim in group], before_step)
    return sims


def _play_group(
    agent: Any, spaces: Spaces, sims: list[State], before_step: Callable[[], None]
) -> None:
    addresses = np.array([sim.address for sim in sims], np.intp)
    flat = np.empty((len(sims), spaces.size), np.float32)
    for sim, row in zip(sims, flat, strict=True):
        look(sim, spaces.features.number, row)
    while len(flat):
        before_step()
        masks = np.empty((len(flat), spaces.actions), np.int8)
        _write_masks(flat, spaces.mask_entries, masks)
        answer = agent.act_batch(spaces.show(flat, masks), masks > 0)
        actions = _checked(answer, spaces, len(flat))
        flat = np.empty_like(flat)  # the agent may have kept the last one
        flat = flat[: _step_all(addresses, actions, flat)]


def _checked(answer: Any, spaces: Spaces, count: int) -> NDArray[np.int64]:
    actions = np.asarray(answer)
    if actions.shape != (count,):
        raise InputError(f"act_batch gave the shape {actions.shape} for {count} observations")
    if actions.dtype.kind not in "iub":
        raise spaces.action_error(actions.tolist()[0])
    if (is_wrong := (actions < 0) | (actions >= spaces.actions)).any():
        raise spaces.action_error(actions[is_wrong].tolist()[0])
    return actions.astype(np.int64)


@compiled
def _write_masks(batch: NDArray[np.float32], entries: NDArray[np.intp], masks: Mask) -> None:
    for episode in range(len(batch)):
        write_mask(batch[episode], entries, masks[episode])


@compiled
def _step_all(
    addresses: NDArray[np.intp], actions: NDArray[np.int64], observations: NDArray[np.float32]
) -> int:
    """Step an episode for each action. Move those that go on to the front, and count them."""
    running = 0
    for number in range(len(actions)):
        _, is_over, _ = take_step(
            state_at(addresses[number]), actions[number], observations[running]
        )
        addresses[running] = addresses[number]
        running += not is_over
    return running
