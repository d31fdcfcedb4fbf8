"""The wide mix of terminals that agents are trained on, so that they hold on others."""

from __future__ import annotations

import math
from functools import cache
from typing import Annotated, Any, Self, cast

import numpy as np
from pydantic import Field, model_validator

from truckdispatch_env import Scenario, Settings, TerminalDesign
from truckdispatch_env.authoring import Options, Stream, open_suite, random_stream

_Positive = Annotated[float, Field(gt=0, le=1000)]
_Metres = Annotated[float, Field(gt=0, le=5000)]
_Weight = Annotated[float, Field(ge=0, le=1000)]
Range = tuple[_Positive, _Positive]
Share = Annotated[float, Field(ge=0, le=1)]
Parameters = dict[str, Any]

_USUAL_QUAY_SECONDS, _USUAL_YARD_SECONDS = 115, 70
_MOST_TRUCKS, _MOST_BLOCKS = 5000, 1000
_NO_RATES = ("list_length", "slowdown_seconds", "reshuffle_seconds", "repair_seconds")
"""Of the disruptions of `+live`, those that are no rates."""


class _Dice:
    def __init__(self, rng: np.random.Generator) -> None:
        self._random = rng.random

    def chance(self, share: float) -> bool:
        return self._random() < share

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * self._random()

    def scale(self, low: float, high: float) -> float:
        """Uniform on a log scale."""
        return low * math.pow(high / low, self._random())

    def whole(self, low: int, high: int) -> int:
        """From `low` to `high`, the small ones more often."""
        return min(high, int(self.scale(low, high + 1)))

    def around(self, mean: float, unevenness: float) -> tuple[float, float]:
        """A range that is a single value, narrow or wide."""
        width = 0 if self.chance(0.15) else unevenness * self._random() ** 2
        return max(1, mean * (1 - width)), max(1, mean * (1 + width))


class Mix(Options):
    """A source of episodes. Each range is drawn once for each episode, the weights uniformly and
    the others on a log scale. Each share is of the episodes that it can apply to.
    """

    paper_share: Share = 0.4
    """Episodes on a layout of the suite `paper`."""
    paper_varied_share: Share = 0.25
    """Of those, the ones that draw their fleet and objective as the other terminals do."""
    live_share: Share = 0.2
    live_factor: Range = (0.5, 5)
    """Times the rates of `+live`. The paper's layouts have those rates as they are."""

    cranes: tuple[Annotated[int, Field(ge=1)], Annotated[int, Field(le=100)]] = (2, 40)
    work_per_crane: Range = (8, 85)
    yard_cranes_per_crane: Range = (0.4, 4.0)
    """Blocks for each QC."""
    fleet_factor: Range = (0.25, 2.2)
    """Times the fleet that the round trips call for."""
    trucks_per_crane: Range = (0.5, 25)
    """The limits of that fleet."""
    crane_time_factor: Range = (0.55, 1.7)
    """For the quay and the yard apart."""
    slow_yard_share: Share = 0.15
    """Terminals whose yard cranes take a further 1.5 to 4.5 times as long."""
    truck_speed: Range = (3, 9)
    apron_metres: tuple[_Metres, _Metres] = (25, 1500)
    row_metres: tuple[_Metres, _Metres] = (25, 300)
    one_way_share: Share = 0.3
    shared_yard_share: Share = 0.45
    """Terminals in which every block takes both loads and discharges."""
    hot_block_share: Share = 0.2
    trickle_share: Share = 0.2
    """Terminals whose work arrives as short lists."""
    late_vessel_share: Share = 0.15
    deterministic_share: Share = 0.15
    loose_order_share: Share = 0.2
    """Terminals with an order window of 2 to 8."""
    several_cranes_share: Share = 0.2
    """Terminals with 2 or 3 cranes in a block."""

    travel_weight_share: Share = 0.25
    """Episodes that draw a `travel_weight`. The others have the default."""
    travel_weight: tuple[_Weight, _Weight] = (0, 1)
    vessel_weight_share: Share = 0.2
    """Episodes that draw a `vessel_weight`. Half of them draw priorities too."""
    vessel_weight: tuple[_Weight, _Weight] = (0, 6)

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
        in_paper = max(design.quay_cranes for design in _paper()) if self.paper_share else 0
        return max(self.cranes[1] if self.paper_share < 1 else 0, in_paper)

    @property
    def settings(self) -> Settings:
        """The defaults, from which each episode's own depart."""
        return _paper()[0].settings

    def draw(self, seed: int) -> Scenario:
        return self.design(seed).draw(seed)

    def design(self, seed: int) -> TerminalDesign:
        """The kind of terminal that this seed plays."""
        dice = _Dice(random_stream(seed, Stream.TRAINING_MIX))
        if dice.chance(self.paper_share):
            design = _paper()[int(dice.between(0, len(_paper())))]
            is_varied, live_factor = dice.chance(self.paper_varied_share), 1.0
        else:
            design = self._terminal(dice)
            is_varied, live_factor = True, dice.scale(*self.live_factor)
        changes: Parameters = {}
        if is_varied:
            changes = self._objective(dice, design) | {"trucks": self._fleet(dice, design)}
        if dice.chance(self.live_share):
            changes["disruptions"] = _disruptions(live_factor)
        return design.replace(**changes)

    def _terminal(self, dice: _Dice) -> TerminalDesign:
        cranes = dice.whole(*self.cranes)
        work_per_crane = dice.scale(*self.work_per_crane)
        return TerminalDesign(
            name=self.name,
            quay_cranes=cranes,
            work_instructions=max(2, round(cranes * work_per_crane)),
            **self._layout(dice, cranes),
            **self._cranes(dice),
            **_work(dice),
            **self._yard_use(dice),
            **self._releases(dice, work_per_crane),
            **self._rules(dice),
        )

    def _layout(self, dice: _Dice, cranes: int) -> Parameters:
        blocks = min(_MOST_BLOCKS, max(1, round(cranes * dice.scale(*self.yard_cranes_per_crane))))
        per_berth, gap = int(dice.between(1.5, 7)), dice.scale(30, 120)
        berth = per_berth * gap * dice.between(1, 1.8)
        columns = math.ceil(blocks / dice.whole(1, max(2, round(1.5 * math.sqrt(blocks)))))
        yard_width = berth * math.ceil(cranes / per_berth) * dice.scale(0.6, 2.5)
        return {
            "quay_cranes_per_berth": per_berth,
            "crane_gap_metres": gap,
            "berth_metres": berth,
            "blocks": blocks,
            "block_columns": columns,
            "block_metres": min(450, max(30, yard_width / columns)),
            "row_metres": max(1, dice.scale(*self.row_metres)),
            "apron_metres": max(1, dice.scale(*self.apron_metres)),
            "one_way": dice.chance(self.one_way_share),
            "truck_speed": min(100, max(0.5, dice.scale(*self.truck_speed))),
        }

    def _cranes(self, dice: _Dice) -> Parameters:
        quay = _USUAL_QUAY_SECONDS * dice.scale(*self.crane_time_factor)
        yard = _USUAL_YARD_SECONDS * dice.scale(*self.crane_time_factor)
        if dice.chance(self.slow_yard_share):
            yard *= dice.scale(1.5, 4.5)
        per_block = dice.whole(2, 3) if dice.chance(self.several_cranes_share) else 1
        return {
            "quay_seconds": dice.around(quay, 0.7),
            # Terminals add cranes to a block where one would be too slow.
            "yard_seconds": dice.around(yard * dice.between(1, per_block), 0.7),
            "cranes_per_block": per_block,
            "operation_spread": dice.between(0.05, 0.7) if dice.chance(0.5) else 0.3,
        }

    def _yard_use(self, dice: _Dice) -> Parameters:
        return {
            "shared_blocks": dice.chance(self.shared_yard_share),
            "load_block_share": dice.between(0.3, 0.7),
            "block_run": dice.scale(1, 20 if dice.chance(0.35) else 2),
            "nearby_share": dice.between(0.3, 1) if dice.chance(0.4) else 0,
            "hot_share": dice.scale(0.1, 0.8) if dice.chance(self.hot_block_share) else 0,
            "hot_blocks": dice.whole(1, 3),
        }

    def _releases(self, dice: _Dice, work_per_crane: float) -> Parameters:
        releases: Parameters = {}
        if dice.chance(self.trickle_share):
            length, pace = dice.whole(1, 16), dice.scale(0.6, 2.5)
            releases["list_length"] = (length, length * dice.whole(1, 4))
            releases["release_pace"] = (pace * dice.between(0.2, 1), pace * dice.between(1, 1.8))
        if dice.chance(self.late_vessel_share):
            releases["last_arrival"] = work_per_crane * _USUAL_QUAY_SECONDS * dice.scale(0.2, 2)
        return releases

    def _rules(self, dice: _Dice) -> Parameters:
        return {
            "deterministic": dice.chance(self.deterministic_share),
            "travel_spread": dice.between(0, 0.5) if dice.chance(0.5) else 0.2,
            "order_window": dice.whole(2, 8) if dice.chance(self.loose_order_share) else 1,
            "hold_seconds": round(dice.scale(15, 180)) if dice.chance(0.2) else 60,
            "reorder_sources": dice.chance(0.1),
            "start": "QC1" if dice.chance(0.1) else self.settings.start,
        }

    def _fleet(self, dice: _Dice, design: TerminalDesign) -> int:
        fewest, most = (design.quay_cranes * each for each in self.trucks_per_crane)
        trucks = min(most, max(fewest, design.trucks_needed * dice.scale(*self.fleet_factor)))
        return min(_MOST_TRUCKS, max(2, round(trucks)))

    def _objective(self, dice: _Dice, design: TerminalDesign) -> Parameters:
        weights: Parameters = {}
        if dice.chance(self.travel_weight_share):
            weights["travel_weight"] = dice.between(*self.travel_weight)
        if dice.chance(self.vessel_weight_share):
            weights["vessel_weight"] = dice.between(*self.vessel_weight)
            if dice.chance(0.5):
                vessels = design.ground_plan.vessel_names
                weights["vessel_priorities"] = {name: dice.scale(0.4, 4) for name in vessels}
        return weights


MOSTLY_PAPER = Mix(paper_share=0.75, paper_varied_share=0.1)
"""For the agents that choose among the three heuristics, whose small gains a wide mix drowns."""


def _work(dice: _Dice) -> Parameters:
    unevenness = 0 if dice.chance(0.15) else dice.between(0.1, 0.95)
    shortest_bay = dice.whole(1, 24)
    is_one_kind = dice.chance(0.16)
    return {
        "work_shares": (1 - unevenness, 1 + unevenness),
        "work_skew": dice.between(1, 4) if dice.chance(0.25) else 1,
        "load_share": float(dice.chance(0.5)) if is_one_kind else dice.between(0.15, 0.85),
        "bay_lengths": (shortest_bay, shortest_bay * dice.whole(1, 4)),
        "discharges_first": dice.chance(0.2),
        "second_source_share": dice.scale(0.03, 0.4) if dice.chance(0.5) else 0,
    }


def _disruptions(factor: float) -> Parameters:
    """Those of `+live`, this many times as often."""
    return {
        name: value
        if name in _NO_RATES
        else min(0.5 if name.endswith("_share") else math.inf, value * factor)
        for name, value in _live().items()
    }


@cache
def _paper() -> tuple[TerminalDesign, ...]:
    return cast("tuple[TerminalDesign, ...]", open_suite("paper").instances)


@cache
def _live() -> Parameters:
    return dict(open_suite("live").settings.disruptions)
