"""An env's render modes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.core.state import State
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.view.picture import Painter
from truckdispatch_env.view.plan import Plan
from truckdispatch_env.view.playback import Lookout
from truckdispatch_env.view.text_frame import text_frame

if TYPE_CHECKING:
    from truckdispatch_env.view.window import Window


class Renderer:
    """Draws the present of an episode, and only reads its State."""

    def __init__(self, mode: str, fps: float) -> None:
        self._mode = mode
        self._episode: tuple[Plan, Lookout] | None = None
        self._painter: Painter | None = None
        self._window: Window | None = None
        if mode == "human":
            from truckdispatch_env.view import window  # the other modes need no pyplot

            self._window = window.Window(fps)

    def render(self, scenario: Scenario, sim: State) -> NDArray[np.uint8] | str | None:
        if self._window is not None and not self._window.is_open:
            return None
        if self._episode is None or self._episode[1].sim is not sim:
            self._episode, self._painter = (Plan(scenario.terminal), Lookout(sim)), None
        plan, lookout = self._episode
        if self._mode == "ansi":
            return text_frame(scenario, plan, lookout)
        self._painter = self._painter or Painter(plan)
        frame = self._painter.paint(scenario, lookout)
        if self._window is None:
            return frame
        self._window.show(frame)
        return None

    def close(self) -> None:
        if self._window is not None:
            self._window.close()
