"""Make the README's moving picture: python scripts/animate.py [FILE.gif]"""

from __future__ import annotations

import io
import sys
from pathlib import Path
from typing import Any

import gymnasium as gym
from PIL import Image

import truckdispatch_env  # noqa: F401 - registers the envs

PICTURE = Path(__file__).parent.parent / "docs" / "images" / "terminal.gif"
TIMES = range(3600, 4080, 4)
MILLISECONDS_PER_FRAME = 80
TRUCKS = 55


def film() -> list[Image.Image]:
    """h1's episode at TIMES.

    An env shows only the moments at which a truck asks for work. So one spare truck is held all
    along, and asks at even times.
    """
    env: Any = gym.make(
        "TruckDispatchFull-v0",
        scenario="10-500:500-10-1:1+live",
        trucks=TRUCKS + 1,
        hold_seconds=TIMES.step,
        render_mode="rgb_array",
    )
    env.reset(seed=0)
    hold = env.action_space.n - 1
    frames: list[Image.Image] = []
    while len(frames) < len(TIMES):
        situation = env.unwrapped.situation()
        is_spare = situation.truck == TRUCKS
        if is_spare and situation.now >= TIMES.start:
            frames.append(Image.fromarray(env.render()))
        env.step(hold if is_spare else situation.picks[0])
    return frames


def animate(path: Path) -> None:
    frames = film()
    # With one palette for all frames, each stores only what changed.
    palette = frames[0].quantize(64, Image.Quantize.MAXCOVERAGE, kmeans=4)
    first, *others = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    gif = io.BytesIO()
    first.save(
        gif,
        "GIF",
        save_all=True,
        append_images=others,
        duration=MILLISECONDS_PER_FRAME,
        loop=0,
        optimize=True,
    )
    path.write_bytes(gif.getvalue())
    print(f"{path}: {len(frames)} frames, {gif.tell() / 1000:.0f} kB")


if __name__ == "__main__":
    animate(Path(sys.argv[1]) if sys.argv[1:] else PICTURE)
