"""All that a frame is drawn from."""

from __future__ import annotations

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.sim.records import NEVER
from truckdispatch_env.sim.state import State
from truckdispatch_env.view.frames.berths import Berth, Berths
from truckdispatch_env.view.frames.site_map import SiteMap
from truckdispatch_env.view.frames.statuses import StatusReader


class Scene(StatusReader):
    """A running episode, with its names and its site map."""

    def __init__(self, scenario: Scenario, sim: State) -> None:
        super().__init__(sim)
        self.scenario, self.site_map = scenario, SiteMap(scenario.terminal)
        self._berths = Berths(scenario, self.site_map)

    def berths(self) -> list[Berth]:
        """Those of the vessels whose turnaround is running."""
        vessels = self.sim.vessels
        return self._berths.taken((vessels["released_at"] != NEVER) & (vessels["unfinished"] > 0))
