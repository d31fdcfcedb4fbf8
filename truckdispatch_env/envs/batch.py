"""One step of many envs in one compiled call."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.envs.infos import signed
from truckdispatch_env.envs.setup import EnvSetup, Episode
from truckdispatch_env.envs.spaces import Mask, write_mask
from truckdispatch_env.envs.stepping import decision_of, take_step
from truckdispatch_env.errors import InputError
from truckdispatch_env.observation.feature_sets import look
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import compiled, inlined
from truckdispatch_env.sim._numba.prefetching import (
    fetch_during_step,
    fetch_likely_rows,
    finish_fetching,
    hot_bytes,
)
from truckdispatch_env.sim._numba.threads import Claims, Crew, claim, each_thread, threaded
from truckdispatch_env.sim.fields import FLAG, NUMBER, record
from truckdispatch_env.sim.state import State, new_bytes, state_at

LANE = record(
    state=np.intp,
    hot_bytes=np.intp,
    seed=np.int64,
    steps_left=np.int64,
    action=np.int64,
    reward=NUMBER,
    idle_time=NUMBER,
    empty_travel=NUMBER,
    vessel_time=NUMBER,
    fell_back=FLAG,
    terminated=FLAG,
    truncated=FLAG,
    has_ended=FLAG,
)
"""One env of a batch: its State's address, its action, and what the step gave."""

Lanes = NDArray[np.void]
Observations = NDArray[np.float32]
Entries = NDArray[np.intp]
Flag = NDArray[np.bool_]

_NO_LIMIT = 2**63 - 1
_EMPTY_LANE = np.zeros((), LANE)


class Batch:
    """A lane and a mask for each env, and the episodes that are in them."""

    def __init__(
        self, size: int, setup: EnvSetup, threads: int | None, max_steps: int | None
    ) -> None:
        spaces = setup.spaces
        self._forecasts = spaces.kind.holds or setup.reward == "dense"
        self.lanes, self.masks = np.zeros(size, LANE), np.ones((size, spaces.actions), np.int8)
        self.episodes: dict[int, Episode] = {}
        self._rooms, self._any_ended = np.empty((size, 0), np.uint8), np.zeros(1, bool)
        self._spaces, self._crew = spaces, Crew(size, threads)
        self._max_steps = min(max_steps or _NO_LIMIT, _NO_LIMIT)

    def allocate(self, number: int, count: int) -> NDArray[np.uint8]:
        """The bytes for the next State of a lane that has no episode."""
        if not self.episodes:
            _check_memory(len(self.lanes), count)
            # One large array gets large pages, whose addresses a processor looks up more quickly.
            self._rooms = np.empty((len(self.lanes), count), np.uint8)
        room = self._rooms[number]
        if len(room) < count:
            return new_bytes(count)
        room.fill(0)
        return room

    def board(self, number: int, episode: Episode) -> None:
        self.lanes[number] = _EMPTY_LANE
        lane = self.lanes[number]
        lane["state"], lane["seed"] = episode.sim.address, signed(episode.seed)
        lane["hot_bytes"] = hot_bytes(episode.sim, forecasts=self._forecasts)
        lane["steps_left"] = self._max_steps
        self.episodes[number] = episode

    def look(self, number: int, observation: Observations) -> None:
        """Write one env's observation, and its mask."""
        look(self.episodes[number].sim, self._spaces.features.number, observation)
        if self._spaces.kind.direct:
            write_mask(observation, self._spaces.mask_entries, self.masks[number])

    def step(self) -> Observations:
        """Step every env whose episode has not ended. No lane may be empty."""
        observations = np.empty((len(self.lanes), self._spaces.size), np.float32)
        arguments = self.lanes, observations, self._spaces.mask_entries, self.masks, self._any_ended
        self._crew.run(_step_lanes, _step_in_threads, arguments)
        return observations

    def ended(self) -> list[int]:
        """The envs whose episode is over. After most steps there is no need to look."""
        if not self._any_ended:
            return []
        envs = self.lanes["has_ended"].nonzero()[0].tolist()
        self._any_ended[0] = bool(envs)
        return envs

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_rooms": self._rooms[:, :0]}  # each State is copied with its bytes

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        self.__dict__.update(attributes)
        self.lanes = self.lanes.astype(LANE)
        for number, episode in self.episodes.items():
            self.lanes["state"][number] = episode.sim.address


def _check_memory(envs: int, bytes_each: int) -> None:
    if hasattr(os, "sysconf"):
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        if envs * bytes_each > memory > 0:
            raise InputError(
                f"{envs:,} envs of this scenario need {envs * bytes_each / 1e9:,.1f} GB, and the "
                f"machine has {memory / 1e9:,.1f} GB: give a smaller num_envs"
            )


@compiled
def set_actions(lanes: Lanes, actions: NDArray[np.int64], choices: int) -> int:
    """Return the first lane whose action is out of range, or NONE."""
    for number in range(len(lanes)):
        if not 0 <= actions[number] < choices:
            return number
        lanes[number].action = actions[number]
    return NONE


@threaded
def _step_in_threads(
    lanes: Lanes,
    observations: Observations,
    entries: Entries,
    masks: Mask,
    any_ended: Flag,
    claims: Claims,
) -> None:
    for thread in each_thread(len(claims)):
        _step_lanes(lanes, observations, entries, masks, any_ended, claims, int(np.int64(thread)))


@compiled
def _step_lanes(
    lanes: Lanes,
    observations: Observations,
    entries: Entries,
    masks: Mask,
    any_ended: Flag,
    claims: Claims,
    thread: int,
) -> None:
    """While one env steps, the next two are fetched."""
    after_next = following = NONE
    while True:
        number, following, after_next = following, after_next, claim(len(lanes), claims, thread)
        if following != NONE and not lanes[following].has_ended:
            sim, action = state_at(lanes[following].state), lanes[following].action
            fetch_likely_rows(sim, decision_of(sim, action, sim.env.direct, sim.env.hold_action)[0])
        if number != NONE and not lanes[number].has_ended:
            sim = state_at(lanes[number].state)
            if after_next != NONE:
                fetch_during_step(sim, lanes[after_next].state, lanes[after_next].hot_bytes)
            _step_lane(sim, lanes[number], observations[number])
            if lanes[number].has_ended:
                any_ended[0] = True
            if sim.env.direct:
                write_mask(observations[number], entries, masks[number])
            finish_fetching(sim)
        if following == after_next == NONE:
            return


@inlined
def _step_lane(sim: State, lane: Any, observation: Observations) -> None:
    lane.reward, lane.terminated, lane.fell_back = take_step(sim, lane.action, observation)
    lane.idle_time, lane.empty_travel = sim.accrued.idle_time, sim.accrued.empty_travel
    lane.vessel_time = sim.accrued.vessel_time
    lane.steps_left -= 1
    lane.truncated = lane.steps_left == 0
    lane.has_ended = lane.terminated or lane.truncated
