"""The settings of a scenario, as `scenario.toml` and keyword arguments give them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from truckdispatch_env.errors import InputError, did_you_mean
from truckdispatch_env.scenario.limits import MAX_SECONDS, MAX_TRUCKS

Seconds = Annotated[float, Field(gt=0, le=MAX_SECONDS)]
Share = Annotated[float, Field(ge=0, le=1)]
PerHour = Annotated[float, Field(ge=0, le=3600)]
Weight = Annotated[float, Field(ge=0, le=1e6)]


class Options(BaseModel):
    """A frozen group of settings that refuses unknown names."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise self._refusal(error) from None

    # Otherwise pydantic would build nested groups through it, and their errors would lose the path.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_truth_as_number(cls, value: Any, info: Any) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, bool) and cls.model_fields[info.field_name].annotation is not bool:
            raise ValueError("true and false are not allowed here")
        return value

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Validate `values`, or raise an InputError with one line for each wrong one."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise cls._refusal(error) from None

    @classmethod
    def _refusal(cls, error: ValidationError) -> InputError:
        return InputError("\n".join(map(cls._explain, error.errors())))

    @classmethod
    def _explain(cls, problem: Any) -> str:
        name = ".".join(map(str, problem["loc"]))
        if problem["type"] == "extra_forbidden":
            return f"unknown setting {name!r}{did_you_mean(name, cls.setting_names())}"
        if problem["type"] == "missing":
            return f"the setting {name!r} is missing"
        reason = problem["msg"].removeprefix("Value error, ")
        return f"{name} = {problem['input']!r}: {reason}" if name else reason

    @classmethod
    def setting_names(cls) -> list[str]:
        """The names that a misspelt one is compared with."""
        names = list(cls.model_fields)
        for name, field in cls.model_fields.items():
            if isinstance(field.default, Options):
                names += [f"{name}.{inner}" for inner in field.default.setting_names()]
        return names


class Disruptions(Options):
    """Rates at which events are drawn from the seed. Zero, the default, draws none."""

    list_length: Annotated[int, Field(ge=0)] = 0
    """Mean WIs in a list, when a QC's work arrives as several lists over time."""
    relocation_share: Share = 0
    """Of the later lists, those for which the QC first moves along the rail."""
    interrupt_share: Share = 0
    """Of the later lists, those that come early and interrupt the QC."""
    handovers: PerHour = 0
    """For each QC."""
    postponements: PerHour = 0
    """For each QC."""
    advances: PerHour = 0
    """For each QC."""
    redirects: PerHour = 0
    """For each truck."""
    outside_trucks: PerHour = 0
    """For each yard crane."""
    slowdowns: PerHour = 0
    """For each yard crane."""
    slowdown_seconds: Seconds = 900
    reshuffle_share: Share = 0
    """Of the loads, those whose container is buried."""
    reshuffle_seconds: Seconds = 90
    crane_breakdowns: PerHour = 0
    """For each crane."""
    truck_breakdowns: PerHour = 0
    """For each truck."""
    repair_seconds: Seconds = 900


class Settings(Options):
    """Everything about a scenario that is not a table.

    Give the attributes as keywords. Only `trucks` and `start` are required.

    Raises:
        InputError: A name is unknown, or a value is out of range.
    """

    trucks: Annotated[int, Field(ge=1, le=MAX_TRUCKS)]
    """The size of the fleet."""
    start: str | tuple[str, ...]
    """Where the trucks are at time 0: one location, or one for each truck."""
    deterministic: bool = False
    """Whether every operation and trip takes exactly its mean time."""
    makespan_weight: Weight = 1.0
    """The weight of the QCs' makespans in the objective."""
    travel_weight: Weight = 0.1
    """The weight of empty travel in the objective."""
    vessel_weight: Weight = 0.0
    """The weight of the vessels' turnarounds in the objective."""
    vessel_priorities: dict[str, Weight] = Field(default_factory=dict)
    """By vessel name, how many times its turnaround counts. A vessel that is left out has 1."""
    order_window: Annotated[int, Field(ge=1, le=1000)] = 1
    """A QC may serve a WI ahead of those that are fewer than this many places before it."""
    hold_seconds: Annotated[float, Field(ge=1, le=MAX_SECONDS)] = 60.0
    """How long a truck that is held stands before it asks again."""
    h1_window: Seconds = 600
    """The seconds over which h1 compares supply and demand."""
    reorder_sources: bool = False
    """Whether a driver takes two sources in the order with less travel."""
    travel_spread: Annotated[float, Field(ge=0, lt=1)] = 0.2
    """A trip takes up to this share more or less than its nominal time."""
    gantry_speed: Annotated[float, Field(ge=0.01)] = 0.75
    """Metres a second at which a QC moves along the rail."""
    slowdown_factor: Annotated[float, Field(ge=1, le=100)] = 1.5
    """How many times as long a trip takes in a slowdown."""
    slowdown_radius: Annotated[float, Field(ge=0)] = 150
    """Metres around its target that a slowdown covers."""
    disruptions: Disruptions = Disruptions()
    """The rates of drawn events. A dict will do, such as `{"crane_breakdowns": 0.5}`."""

    def replace(self, **changes: Any) -> Settings:
        """A copy with other values. A new fleet size repeats or cuts the trucks' starts.

        Raises:
            InputError: A name is unknown, or a value is out of range.
        """
        if not changes:
            return self
        settings = Settings.parse(vars(self) | changes)
        if "start" in changes or isinstance(self.start, str) or not self.start:
            return settings
        starts = tuple(self.start[truck % len(self.start)] for truck in range(settings.trucks))
        return settings.model_copy(update={"start": starts})

    def __hash__(self) -> int:
        return hash((self.trucks, self.start))  # pydantic's own would stumble on the priorities
