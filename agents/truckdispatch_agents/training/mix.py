"""The wide mix of terminals that agents are trained on, so that they hold on others."""

from __future__ import annotations

import dataclasses
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from truckdispatch_env.scenario.disruptions import LIVE, draw_disruptions
from truckdispatch_env.scenario.generator import DEFAULT_SETTINGS, generate, parse_name
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.seeds import Stream, random_stream
from truckdispatch_env.scenario.settings import Options, Settings, Share
from truckdispatch_env.scenario.suites import PAPER
from truckdispatch_env.scenario.tables import Kind, Terminal, Work

_Positive = Annotated[float, Field(gt=0, le=1000)]
Range = tuple[_Positive, _Positive]


class Mix(Options):
    """A source of episodes. Each range is drawn uniformly, once for each episode."""

    paper_share: Share = 0.4
    """Episodes that are an instance of the suite `paper`, with its 80 trucks."""
    live_share: Share = 0.2
    cranes: tuple[Annotated[int, Field(ge=1)], Annotated[int, Field(le=100)]] = (3, 22)
    work_per_crane: Range = (15, 150)
    yard_cranes_per_crane: Range = (1.0, 2.5)
    trucks_per_crane: Range = (2, 14)
    """Drawn on a log scale, since the small fleets are where dispatching matters."""
    crane_time_factor: Range = (0.7, 1.4)
    """For the quay and the yard apart."""
    truck_speed: Range = (4, 8)
    apron_metres: Range = (60, 500)
    row_metres: Range = (60, 400)
    shared_yard_share: Share = 0.4
    """Terminals in which every block takes both loads and discharges."""

    @model_validator(mode="after")
    def _ranges_ascend(self) -> Self:
        for name, value in self:
            if isinstance(value, tuple) and value[0] > value[1]:
                raise ValueError(f"{name} must go from low to high")
        return self

    @property
    def name(self) -> str:
        return "training mix"

    @property
    def quay_cranes(self) -> int:
        in_paper = max(parse_name(name).quay_cranes for name in PAPER) if self.paper_share else 0
        return max(self.cranes[1], in_paper)

    @property
    def settings(self) -> Settings:
        return DEFAULT_SETTINGS

    def draw(self, seed: int) -> Scenario:
        rng = random_stream(seed, Stream.TRAINING_MIX)
        if rng.random() < self.paper_share:
            scenario = generate(PAPER[int(rng.random() * len(PAPER))], seed)
        else:
            scenario = self._draw_terminal(seed, rng)
        if rng.random() < self.live_share:
            scenario = draw_disruptions(scenario.with_settings(disruptions=LIVE), seed)
        return scenario

    def _draw_terminal(self, seed: int, rng: np.random.Generator) -> Scenario:
        cranes = int(_between(rng, self.cranes[0], self.cranes[1] + 1))
        work = max(2, round(cranes * _between(rng, *self.work_per_crane)))
        load_share = _between(rng, 0.2, 0.8)
        loads, blocks = (
            round(work * load_share),
            cranes * _between(rng, *self.yard_cranes_per_crane),
        )
        ratio = round(10 * (0.5 + load_share) / 2)
        name = f"{cranes}-{loads}:{work - loads}-{max(2, round(blocks))}-{ratio}:{10 - ratio}"
        trucks = cranes * np.exp(_between(rng, *np.log(self.trucks_per_crane)))
        settings = Settings.parse(dict(DEFAULT_SETTINGS) | {"trucks": max(1, round(trucks))})
        plain = generate(name, seed, settings)
        is_shared = rng.random() < self.shared_yard_share
        work_table = _share_yard(plain, rng) if is_shared else plain.work
        return Scenario(self._reshape(plain.terminal, rng), work_table, settings, name=name)

    def _reshape(self, terminal: Terminal, rng: np.random.Generator) -> Terminal:
        """Other distances and speeds on the same ground plan."""
        is_yard = terminal.kinds == Kind.YARD
        _, rows = np.unique(terminal.y[is_yard], return_inverse=True)
        apron, y = _between(rng, *self.apron_metres), terminal.y.copy()
        y[is_yard] = apron + rows * _between(rng, *self.row_metres) / max(1, rows.max() / 2)
        y[terminal.kinds == Kind.PARKING] = apron / 2
        x = terminal.x * _between(rng, 0.6, 1.5)
        metres = abs(x[:, None] - x) + abs(y[:, None] - y)
        factors = [_between(rng, *self.crane_time_factor) for _ in range(2)]
        return dataclasses.replace(
            terminal,
            x=x,
            y=y,
            travel=(metres / _between(rng, *self.truck_speed)).round(),
            mean_seconds=terminal.mean_seconds * np.where(is_yard, *factors),
        )


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    return low + (high - low) * rng.random()


def _share_yard(scenario: Scenario, rng: np.random.Generator) -> Work:
    yard, work, is_load = scenario.terminal.yard_cranes, scenario.work, scenario.is_load
    blocks = yard[(rng.random(len(work)) * len(yard)).astype(np.intp)]
    return dataclasses.replace(
        work,
        source=np.where(is_load, blocks, work.source),
        destination=np.where(is_load, work.destination, blocks),
    )
