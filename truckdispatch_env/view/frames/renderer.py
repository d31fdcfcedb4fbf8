"""An env's render modes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.sim.state import State
from truckdispatch_env.view.frames.picture import Painter
from truckdispatch_env.view.frames.playback import StatusReader
from truckdispatch_env.view.frames.site_map import SiteMap
from truckdispatch_env.view.frames.text_frame import text_frame

if TYPE_CHECKING:
    from truckdispatch_env.view.frames.window import Window


class Renderer:
    """Draws the present of an episode, and only reads its State."""

    def __init__(self, mode: str, fps: float) -> None:
        self._mode = mode
        self._episode: tuple[SiteMap, StatusReader] | None = None
        self._painter: Painter | None = None
        self._window: Window | None = None
        if mode == "human":
            from truckdispatch_env.view.frames import window  # the other modes need no pyplot

            self._window = window.Window(fps)

    def render(self, scenario: Scenario, sim: State) -> NDArray[np.uint8] | str | None:
        if self._window is not None and not self._window.is_open:
            return None
        if self._episode is None or self._episode[1].sim is not sim:
            self._episode, self._painter = (SiteMap(scenario.terminal), StatusReader(sim)), None
        site_map, reader = self._episode
        if self._mode == "ansi":
            return text_frame(scenario, site_map, reader)
        self._painter = self._painter or Painter(site_map)
        frame = self._painter.paint(scenario, reader)
        if self._window is None:
            return frame
        self._window.show(frame)
        return None

    def close(self) -> None:
        if self._window is not None:
            self._window.close()
