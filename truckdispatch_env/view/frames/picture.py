"""A frame as a picture: what moves, painted on a copy of the backdrop."""

from __future__ import annotations

from functools import cache, lru_cache
from pathlib import Path

import matplotlib
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.view.frames import captions
from truckdispatch_env.view.frames.berths import Berth
from truckdispatch_env.view.frames.colours import INK, MUTED, VERMILION
from truckdispatch_env.view.frames.legend import (
    CRANE_KEYS,
    IDLE_CAUSES,
    OUTSIDE_TRUCK,
    TRUCK_KEYS,
    Key,
)
from truckdispatch_env.view.frames.scene import Scene
from truckdispatch_env.view.frames.scenery import Shape, backdrop, hull, spots, working_parts
from truckdispatch_env.view.frames.site_map import (
    HEIGHT,
    MARGIN,
    TRUCK_LENGTH,
    TRUCK_WIDTH,
    WIDTH,
    points_along,
    share_driven,
)
from truckdispatch_env.view.frames.statuses import CraneStatus, Statuses
from truckdispatch_env.wording import clock_text, shorten

_HEADER, _FOOTER = 46, 42
FRAME_SIZE = (WIDTH, _HEADER + HEIGHT + _FOOTER)
"""Multiples of 16, which video encoders take as they are."""
_SMOOTHING = 2
_LABEL_SIZE = 11


class Painter:
    """Paints one episode, as it stands each time."""

    def __init__(self, scene: Scene) -> None:
        self._scene, self._site_map, self._spots = scene, scene.site_map, spots(scene.site_map)
        self._labels = [
            _fitted(name, spot.label[2])
            for name, spot in zip(scene.scenario.terminal.names, self._spots, strict=True)
        ]
        self._berths = scene.berths()
        self._backdrop = self._paint_backdrop(self._berths)

    def paint(self) -> NDArray[np.uint8]:
        scenario, sim, seen = self._scene.scenario, self._scene.sim, self._scene.look()
        if (berths := self._scene.berths()) != self._berths:
            self._berths, self._backdrop = berths, self._paint_backdrop(berths)
        image = self._backdrop.copy()
        pen = ImageDraw.Draw(image)
        place_x = self._site_map.x_at(seen.cranes["number"], seen.cranes["x"])
        self._paint_cranes(pen, seen, place_x)
        points = self._paint_queues(pen, seen, place_x) | self._paint_roads(pen, seen)
        if sim.clock.dispatches:
            chosen = points.get(int(sim.dispatches[sim.clock.dispatches - 1].truck))
            if chosen is not None:
                x, y = chosen[0], _HEADER + chosen[1]
                pen.ellipse((x - 10, y - 10, x + 10, y + 10), outline=VERMILION, width=2)
        right = WIDTH - MARGIN
        pen.text((MARGIN, 23), clock_text(sim.clock.now), INK, _font(22), "lm")
        left = MARGIN + 14 + _font(22).getlength(clock_text(sim.clock.now))
        pen.text((left, 14), shorten(scenario.name, 40), MUTED, _font(12), "lm")
        pen.text((left, 31), captions.progress(sim, seen), INK, _font(13), "lm")
        pen.text((right, 14), "last dispatch (ringed)", MUTED, _font(12), "rm")
        pen.text((right, 31), captions.last_dispatch(scenario, sim), INK, _font(13), "rm")
        return np.array(image)

    def _paint_backdrop(self, berths: list[Berth]) -> Image.Image:
        site_map, vessel_names = self._site_map, self._scene.scenario.work.vessel_names
        hulls = [hull(site_map, berth.first, berth.last) for berth in berths]
        image = _paint_shapes(backdrop(site_map) + [part for each in hulls for part in each.shapes])
        pen = ImageDraw.Draw(image)
        _paint_legend(pen)
        for berth, (_, (x, y, room)) in zip(berths, hulls, strict=True):
            _write(pen, x, _HEADER + y, _fitted(vessel_names[berth.vessel], room))
        for place in np.flatnonzero(~site_map.is_quay):
            x, y, _ = self._spots[place].label
            _write(pen, site_map.x[place] + x, _HEADER + y, self._labels[place])
        return image

    def _paint_cranes(self, pen: ImageDraw.ImageDraw, seen: Statuses, place_x: NDArray) -> None:
        parts = [len(spot.body) for spot in self._spots]
        at_work = working_parts(parts, self._site_map.terminal.cranes, seen.cranes["served"])
        statuses = seen.cranes["status"].tolist()
        for spot, x, status, working in zip(self._spots, place_x, statuses, at_work, strict=True):
            for part, (left, top, right, bottom) in enumerate(spot.body):
                is_free = status == CraneStatus.WORKING and part >= working
                colour = CRANE_KEYS[CraneStatus.FREE if is_free else status].colour
                box = (x + left, _HEADER + top, x + right, _HEADER + bottom)
                pen.rectangle(box, colour, MUTED if right - left > 4 else None)
        free_from = 0.0
        for place in self._site_map.quay_order:
            label, x = self._labels[place], place_x[place]
            half = _stamp(label).width / 2
            if free_from + half <= x <= WIDTH - half:
                _write(pen, x, _HEADER + self._spots[place].label[1], label)
                free_from = x + half + 2

    def _paint_queues(
        self, pen: ImageDraw.ImageDraw, seen: Statuses, place_x: NDArray
    ) -> dict[int, tuple[float, float]]:
        """Give the middle of each truck that it draws."""
        queues: dict[int, list[int]] = {}
        standing = np.flatnonzero(seen.trucks["target"] == NONE)
        is_queued, arrived = seen.trucks["is_queued"], self._scene.sim.trucks["reported_at"]
        order = np.lexsort((arrived[standing], ~is_queued[standing]))
        for truck in standing[order].tolist():
            queues.setdefault(int(seen.trucks["place"][truck]), []).append(truck)
        for place in np.flatnonzero(
            ~self._site_map.is_quay & (seen.cranes["present"] > 0)
        ).tolist():
            queue = queues.setdefault(place, [])
            own = int(is_queued[queue].sum())
            queue[own:own] = [NONE] * (int(seen.cranes["present"][place]) - own)

        points = {}
        for place, queue in queues.items():
            spot = self._spots[place]
            x, y, step_x, step_y = spot.queue
            for slot, truck in enumerate(queue[: spot.slots]):
                key = OUTSIDE_TRUCK if truck == NONE else TRUCK_KEYS[seen.trucks["status"][truck]]
                points[truck] = (place_x[place] + x + slot * step_x, y + slot * step_y)
                _paint_truck(pen, *points[truck], key)
            if len(queue) > spot.slots:
                x, y = spot.overflow
                _write(pen, place_x[place] + x, _HEADER + y, f"+{len(queue) - spot.slots}")
        return points

    def _paint_roads(
        self, pen: ImageDraw.ImageDraw, seen: Statuses
    ) -> dict[int, tuple[float, float]]:
        trips = seen.trucks[seen.trucks["target"] != NONE]
        points, are_upright = points_along(self._site_map.routes(trips), share_driven(trips))
        for (x, y), status, is_upright in zip(points, trips["status"], are_upright, strict=True):
            _paint_truck(pen, x, y, TRUCK_KEYS[status], is_upright=is_upright)
        return dict(zip(trips["number"].tolist(), points.tolist(), strict=True))


def _paint_shapes(shapes: list[Shape]) -> Image.Image:
    large = Image.new("RGB", (WIDTH * _SMOOTHING, HEIGHT * _SMOOTHING))
    pen = ImageDraw.Draw(large)
    for colour, corners in shapes:
        pen.polygon([(x * _SMOOTHING, y * _SMOOTHING) for x, y in corners], colour)
    image = Image.new("RGB", FRAME_SIZE, "white")
    image.paste(large.reduce(_SMOOTHING), (0, _HEADER))
    return image


def _paint_legend(pen: ImageDraw.ImageDraw) -> None:
    crane_keys = [
        key._replace(label=f"starved: {key.label}") if status == IDLE_CAUSES[0] else key
        for status, key in CRANE_KEYS.items()
    ]
    rows = (("Trucks", [*TRUCK_KEYS.values(), OUTSIDE_TRUCK], 3), ("Cranes", crane_keys, 5))
    for row, (title, keys, half_height) in enumerate(rows):
        x, y = MARGIN + 54.0, _HEADER + HEIGHT + 13 + 17 * row
        pen.text((MARGIN, y), title, MUTED, _font(12), "lm")
        for label, colour in keys:
            pen.rectangle((x, y - half_height, x + 10, y + half_height), colour, MUTED)
            pen.text((x + 16, y), label, INK, _font(12), "lm")
            x += _font(12).getlength(label) + 32


def _paint_truck(
    pen: ImageDraw.ImageDraw, x: float, y: float, key: Key, *, is_upright: bool = False
) -> None:
    width, height = (TRUCK_WIDTH, TRUCK_LENGTH) if is_upright else (TRUCK_LENGTH, TRUCK_WIDTH)
    left, top = round(x - width / 2), round(_HEADER + y - height / 2)
    pen.rectangle((left, top, left + width - 1, top + height - 1), key.colour, INK)


def _write(pen: ImageDraw.ImageDraw, x: float, y: float, label: str) -> None:
    stamp = _stamp(label)
    pen.bitmap((round(x - stamp.width / 2), round(y - stamp.height / 2)), stamp, INK)


@lru_cache(maxsize=1024)
def _stamp(label: str) -> Image.Image:
    """Setting text is the slowest part of a frame, and labels come again."""
    font = _font(_LABEL_SIZE)
    stamp = Image.new("L", (round(font.getlength(label)) + 1, _LABEL_SIZE + 5))
    ImageDraw.Draw(stamp).text((0, stamp.height / 2), label, 255, font, "lm")
    return stamp


def _fitted(name: str, room: float) -> str:
    tries = (shorten(name, length) for length in range(min(2 * len(name), 40), 1, -1))
    return next((label for label in tries if _font(_LABEL_SIZE).getlength(label) <= room), "")


@cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), size)
