"""An env's render modes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.sim.state import State
from truckdispatch_env.view.frames.picture import Painter
from truckdispatch_env.view.frames.scene import Scene
from truckdispatch_env.view.frames.text_frame import text_frame

if TYPE_CHECKING:
    from truckdispatch_env.view.frames.window import Window


class Renderer:
    """Draws the present of an episode, and only reads its State."""

    def __init__(self, mode: str, fps: float) -> None:
        self._mode = mode
        self._scene: Scene | None = None
        self._painter: Painter | None = None
        self._window: Window | None = None
        if mode == "human":
            from truckdispatch_env.view.frames import window  # the other modes need no pyplot

            self._window = window.Window(fps)

    def render(self, scenario: Scenario, sim: State) -> NDArray[np.uint8] | str | None:
        if self._window is not None and not self._window.is_open:
            return None
        if self._scene is None or self._scene.sim is not sim:
            self._scene, self._painter = Scene(scenario, sim), None
        if self._mode == "ansi":
            return text_frame(self._scene)
        self._painter = self._painter or Painter(self._scene)
        frame = self._painter.paint()
        if self._window is None:
            return frame
        self._window.show(frame)
        return None

    def close(self) -> None:
        if self._window is not None:
            self._window.close()
