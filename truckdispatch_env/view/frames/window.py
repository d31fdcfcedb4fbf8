"""A window of frames, for the render mode `human`."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
from matplotlib import pyplot
from numpy.typing import NDArray

from truckdispatch_env.progress import say
from truckdispatch_env.view.frames.picture import FRAME_SIZE

_DOTS_PER_INCH = 100


class Window:
    """Where none can open, it says so once and stays shut. So does one that the user closes."""

    def __init__(self, fps: float) -> None:
        self._seconds_per_frame, self._due = 1 / fps, 0.0
        self._figure = _open_figure()
        if self._figure is None:
            say(
                "render_mode='human' shows nothing here: it needs a display, and Tk or Qt for "
                "Matplotlib. Use 'rgb_array' or 'ansi', or `truckdispatch run --report`."
            )
            return
        axes = self._figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        self._image = axes.imshow(np.full((*FRAME_SIZE[::-1], 3), 255, np.uint8))
        self._figure.show()

    @property
    def is_open(self) -> bool:
        return self._figure is not None and pyplot.fignum_exists(self._figure.number)

    def show(self, frame: NDArray[np.uint8]) -> None:
        time.sleep(max(0.0, self._due - time.monotonic()))
        self._due = time.monotonic() + self._seconds_per_frame
        self._image.set_data(frame)
        self._figure.canvas.draw()
        self._figure.canvas.flush_events()

    def close(self) -> None:
        if self.is_open:
            pyplot.close(self._figure)


def _open_figure() -> Any:
    width, height = (pixels / _DOTS_PER_INCH for pixels in FRAME_SIZE)
    try:
        with pyplot.rc_context({"toolbar": "none"}):
            figure: Any = pyplot.figure(figsize=(width, height), dpi=_DOTS_PER_INCH)
    except Exception:  # each toolkit fails in its own way
        return None
    if figure.canvas.required_interactive_framework is None:
        pyplot.close(figure)
        return None
    figure.canvas.manager.set_window_title("truck-dispatch")
    return figure
