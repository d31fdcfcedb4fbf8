"""Make the README's moving picture: python scripts/animate.py [FILE.gif]"""

from __future__ import annotations

import io
import sys
from pathlib import Path

from PIL import Image

import truckdispatch_env as td
from truckdispatch_env.storage import write_bytes
from truckdispatch_env.view.frames.picture import Painter
from truckdispatch_env.view.frames.playback import Playback
from truckdispatch_env.view.frames.site_map import SiteMap

PICTURE = Path(__file__).parent.parent / "docs" / "images" / "terminal.gif"
TIMES = range(3600, 4080, 4)
MILLISECONDS_PER_FRAME = 80


def animate(path: Path) -> None:
    result = td.simulate("10-500:500-10-1:1+live", "h1", seed=0, trucks=55)
    playback, painter = Playback(result), Painter(SiteMap(result.scenario.terminal))
    frames = []
    for time in TIMES:
        playback.run_until(time)
        frames.append(Image.fromarray(painter.paint(result.scenario, playback)))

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
    write_bytes(path, gif.getvalue())
    print(f"{path}: {len(frames)} frames, {gif.tell() / 1000:.0f} kB")


if __name__ == "__main__":
    animate(Path(sys.argv[1]) if sys.argv[1:] else PICTURE)
