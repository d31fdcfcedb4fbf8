"""Where the vessels lie. A scenario gives them no place, so each lies along its QCs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.view.frames.site_map import SiteMap


class Berth(NamedTuple):
    """A vessel, and its first and last QC as positions in the site map's `quay_order`."""

    vessel: int
    first: int
    last: int


class Berths:
    """Goes by the planned work, so a handover moves no vessel."""

    def __init__(self, scenario: Scenario, site_map: SiteMap) -> None:
        position = np.zeros(len(scenario.terminal.names), np.intp)
        position[site_map.quay_order] = np.arange(len(site_map.quay_order))
        in_turn = np.argsort(scenario.release, kind="stable")
        pairs = np.array([position[scenario.quay_crane], scenario.work.vessels])[:, in_turn]
        _, earliest = np.unique(pairs, axis=1, return_index=True)
        self._positions, self._vessels = pairs[:, np.sort(earliest)]

    def taken(self, is_in_port: NDArray[np.bool_]) -> list[Berth]:
        """In their order along the quay. A QC that vessels share goes to the one it works first."""
        is_there = is_in_port[self._vessels]
        positions, first = np.unique(self._positions[is_there], return_index=True)
        vessels = self._vessels[is_there][first]
        berths: list[Berth] = []
        for position, vessel in zip(positions.tolist(), vessels.tolist(), strict=True):
            if berths and berths[-1].vessel == vessel:
                berths[-1] = berths[-1]._replace(last=position)
            else:
                berths.append(Berth(vessel, position, position))
        return berths
