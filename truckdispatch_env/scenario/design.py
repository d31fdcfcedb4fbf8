"""A kind of terminal, given by physical parameters. Each seed draws one episode of it."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from truckdispatch_env.scenario.disruptions import draw_disruptions
from truckdispatch_env.scenario.drawing import draw_plan
from truckdispatch_env.scenario.ground_plan import (
    CRANES_PER_VESSEL,
    PARKING,
    GroundPlan,
    lay_out,
    layout_of,
)
from truckdispatch_env.scenario.limits import MAX_CRANES, MAX_SECONDS, MAX_WORK, check_size
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.settings import Options, Settings, Share
from truckdispatch_env.scenario.validation import ScenarioError, settings_faults

DEFAULT_SETTINGS = Settings(trucks=80, start=PARKING)


def _as_range(value: Any) -> Any:
    return (value, value) if isinstance(value, Real) else value


def _ascending(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError("a range must go from low to high")
    return ends


_ONE_OR_TWO, _ASCENDING = BeforeValidator(_as_range), AfterValidator(_ascending)
_Count = Annotated[int, Field(ge=1, le=MAX_WORK)]
# These limits keep every drawn scenario valid, so that no draw has to be checked.
_Metres = Annotated[float, Field(ge=1, le=5000)]
_Seconds = Annotated[float, Field(ge=1, le=MAX_SECONDS)]
_Factor = Annotated[float, Field(ge=0.001, le=1000)]
_CountRange = Annotated[tuple[_Count, _Count], _ONE_OR_TWO, _ASCENDING]
_SecondsRange = Annotated[tuple[_Seconds, _Seconds], _ONE_OR_TWO, _ASCENDING]
_FactorRange = Annotated[tuple[_Factor, _Factor], _ONE_OR_TWO, _ASCENDING]

_SETTING_NAMES = frozenset(Settings.model_fields)


class TerminalDesign(Options):
    """A generator of terminals, which can be given wherever a scenario can.

    The design fixes the layout, and a seed draws the cranes' speeds and the work. The defaults are
    those of the instance names. A range `(low, high)` is drawn uniformly, and one number stands
    for both its ends. Any setting, such as `trucks=40`, may be given beside the parameters.

    Raises:
        InputError: A name is unknown, or a value is out of range.
    """

    name: Annotated[str, Field(min_length=1)] = "design"
    description: str = ""
    """A line for the reader, such as what limits this terminal."""

    quay_cranes: _Count = 10
    quay_cranes_per_berth: _Count = CRANES_PER_VESSEL
    """At most. The QCs are shared evenly over the berths, and each berth has one vessel."""
    berth_metres: _Metres = 360.0
    crane_gap_metres: _Metres = 60.0
    """Between the QCs of one berth."""
    blocks: _Count = 10
    block_columns: _Count | None = None
    """Blocks side by side in a row. Left out, the yard is as wide as the quay, and 5 at least."""
    block_metres: _Metres = 280.0
    """From one column of blocks to the next."""
    row_metres: _Metres = 90.0
    """From one row of blocks to the next."""
    apron_metres: _Metres = 420.0
    """The drive from the quay to the first row."""
    one_way: bool = False
    """Whether the lanes along each berth and each block are driven in one direction only."""
    truck_speed: Annotated[float, Field(ge=0.5, le=100)] = 6.0
    """Metres a second."""

    quay_seconds: _SecondsRange = (95.0, 135.0)
    """Each QC's mean operation time."""
    yard_seconds: _SecondsRange = (50.0, 90.0)
    """Each block's mean operation time."""
    operation_spread: Annotated[float, Field(ge=0, lt=1)] = 0.3
    """An operation takes up to this share more or less than its crane's mean."""
    cranes_per_block: _Count = 1

    work_instructions: _Count = 400
    """In all."""
    work_shares: _FactorRange = (0.6, 1.4)
    """Each QC's part of the work is in proportion to a number from this range."""
    work_skew: Annotated[float, Field(ge=1, le=10)] = 1.0
    """The power to which that number is raised. Above 1, a few QCs have most of the work."""
    load_share: Share = 0.5
    bay_lengths: _CountRange = (8, 24)
    """WIs of one kind, loads or discharges, that follow each other."""
    discharges_first: bool = False
    """Whether each QC does all its discharges before its loads."""
    second_source_share: Share = 0.1
    """Of the loads."""

    shared_blocks: bool = False
    """Whether every block takes both loads and discharges."""
    load_block_share: Share = 0.5
    """Of blocks that are not shared, those that hold containers to load."""
    block_run: Annotated[float, Field(ge=1)] = 1.5
    """Mean WIs in a row for which one block is drawn."""
    nearby_share: Share = 0.0
    """Of the runs, those whose block is drawn from the stretch of yard behind their berth."""
    hot_share: Share = 0.0
    """Of the runs, those that go to a hot block."""
    hot_blocks: _Count = 1
    """Unless blocks are shared, there are this many for loads and as many for discharges."""

    list_length: _CountRange | None = None
    """WIs in a list, when a QC's work trickles in. Left out, a QC has one list."""
    release_pace: _FactorRange = (0.7, 1.15)
    """A list is released after this many times what its QC needs for the list before it."""
    last_arrival: Annotated[float, Field(ge=0, le=MAX_SECONDS)] = 0.0
    """Seconds. The vessels arrive in a random order, at even intervals from 0 to this."""

    settings: Settings = DEFAULT_SETTINGS
    """The fleet, the objective, the disruptions and the other rules."""

    if TYPE_CHECKING:  # settings are keywords too

        def __init__(self, **parameters: Any) -> None: ...

    def draw(self, seed: int) -> Scenario:
        """The scenario of one seed, with its disruptions drawn.

        Raises:
            InputError: The seed is no whole number from 0 to 2**64 - 1.
        """
        return draw_disruptions(draw_plan(self, seed), seed)

    def replace(self, **changes: Any) -> Self:
        """A copy with other parameters or settings.

        Raises:
            InputError: A name is unknown, or a value is out of range.
        """
        return self.parse(vars(self) | changes) if changes else self

    @property
    def ground_plan(self) -> GroundPlan:
        """The places and the travel times, which are the same for every seed."""
        return lay_out(layout_of(self))

    @property
    def trucks_needed(self) -> float:
        """About the fleet that would keep all QCs busy if no truck queued or changed its QC."""
        ground, cranes = self.ground_plan, self.quay_cranes
        trips = np.sort(ground.travel[:cranes, cranes:-1] + ground.travel[cranes:-1, :cranes].T)
        nearby = trips[:, : max(1, self.blocks // len(ground.vessel_names))]
        driving = self.nearby_share * nearby.mean() + (1 - self.nearby_share) * trips.mean()
        quay, yard = sum(self.quay_seconds) / 2, sum(self.yard_seconds) / 2
        return float(cranes * (quay + yard + driving) / quay)

    @classmethod
    def setting_names(cls) -> list[str]:
        """The keywords that a design takes: its parameters, and the settings."""
        return [*cls.model_fields, *Settings.setting_names()]

    @model_validator(mode="before")
    @classmethod
    def _gather_settings(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        own = {name: value for name, value in values.items() if name not in _SETTING_NAMES}
        loose = {name: value for name, value in values.items() if name in _SETTING_NAMES}
        settings = own.get("settings", DEFAULT_SETTINGS)
        if isinstance(settings, Mapping):
            loose = {**settings, **loose}
            settings = DEFAULT_SETTINGS
        if isinstance(settings, Settings):
            own["settings"] = settings.replace(**loose)
        return own

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        check_size(quay_cranes=self.quay_cranes, locations=self.quay_cranes + self.blocks + 1)
        if self.blocks * self.cranes_per_block + self.quay_cranes >= MAX_CRANES:
            raise ValueError(f"cranes_per_block: the limit is {MAX_CRANES:,} cranes in all")
        at_a_berth = min(self.quay_cranes, self.quay_cranes_per_berth)
        if (at_a_berth - 1) * self.crane_gap_metres >= self.berth_metres:
            raise ValueError(
                f"{at_a_berth} QCs that are {self.crane_gap_metres:g} m apart do not fit a berth "
                f"of {self.berth_metres:g} m: raise berth_metres or lower crane_gap_metres"
            )
        if self.settings.start != PARKING or self.settings.vessel_priorities:
            ground = self.ground_plan
            if faults := [*settings_faults(self.settings, ground.names, ground.vessel_names)]:
                raise ScenarioError(faults)
        return self
