"""The JSON that goes in and comes out. The docstrings are also those of the OpenAPI schema."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import BeforeValidator, ConfigDict, Field, with_config
from typing_extensions import TypedDict  # pydantic cannot read typing's before Python 3.12

from truckdispatch_env.scenario.limits import MAX_LOCATIONS, MAX_TRUCKS, MAX_WORK

FORMAT = 1
MAX_TIME = 1e11
"""Far beyond Unix time in seconds, and far below it in milliseconds."""
MAX_OUTSIDE_TRUCKS = 500
STOPS = ("source", "second_source", "destination")


def _as_whole(value: Any) -> Any:
    """JSON has one kind of number, so 2.0 is 2."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


_whole = BeforeValidator(_as_whole)

Id = Annotated[str, Field(min_length=1, max_length=1000)]
Time = Annotated[float, Field(ge=0, le=MAX_TIME)]

_strict = with_config(
    ConfigDict(strict=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)
)
_described = with_config(ConfigDict(use_attribute_docstrings=True))


@_strict
class WorkInstruction(TypedDict):
    """A load goes from the yard to a quay crane, and a discharge the other way."""

    id: Id
    source: str
    second_source: NotRequired[str | None]
    destination: str


@_strict
class Truck(TypedDict):
    """A truck on shift, with its WI and its last report."""

    id: Id
    at: str
    """The location of its last report."""
    work: NotRequired[Id | None]
    """The id of the WI that it holds. With one, `report` and `reported_at` are needed."""
    report: NotRequired[Literal["dispatched", "arrived", "served"] | None]
    """It was given the WI there, it reached that crane, or that crane has finished with it."""
    reported_at: NotRequired[Time | None]
    second_source_first: NotRequired[bool | None]
    """Whether the driver takes the WI's two sources the other way round."""
    second_visit: NotRequired[bool | None]
    """For a WI whose two sources are one crane: whether the report is of the second operation."""


@_strict
class Crane(TypedDict):
    """What is known of a crane, beyond the terminal's files."""

    name: str
    stopped: NotRequired[bool | None]
    """Broken down, or moving along the rail."""
    outside_trucks: NotRequired[Annotated[int, Field(ge=0, le=MAX_OUTSIDE_TRUCKS), _whole] | None]
    """Yard cranes: the trucks there that are not ours, waiting or being served."""
    serving_since: NotRequired[Time | None]
    """Quay cranes: when the present operation began. Left out, when its truck arrived."""
    x: NotRequired[Annotated[float, Field(ge=-1e8, le=1e8)] | None]
    """Quay cranes: metres along the quay, if it has moved. While it moves, where it will stop."""
    waiting_work: NotRequired[Annotated[int, Field(ge=0, le=MAX_WORK), _whole] | None]
    """Quay cranes: the number of released WIs that are not open until it has relocated."""


@_strict
class Snapshot(TypedDict):
    """A terminal at one moment."""

    format: Annotated[int, Field(ge=FORMAT, le=FORMAT), _whole]
    time: Time
    """Now, in seconds since any fixed moment. Unix time will do."""
    requests: Annotated[list[Id], Field(max_length=MAX_TRUCKS, fail_fast=True)]
    """The trucks that ask for work, in the order in which they are answered."""
    trucks: Annotated[list[Truck], Field(min_length=1, max_length=MAX_TRUCKS, fail_fast=True)]
    """Every truck on shift, idle ones too."""
    work: Annotated[list[WorkInstruction], Field(max_length=MAX_WORK, fail_fast=True)]
    """Every open WI, until its last operation ends. A quay crane's list is its WIs in order."""
    cranes: NotRequired[
        Annotated[list[Crane], Field(max_length=MAX_LOCATIONS, fail_fast=True)] | None
    ]


@_described
class SupplyAndDemand(TypedDict):
    """One quay crane, with a number for each of the answer's `windows`."""

    quay_crane: str
    candidate: bool
    """Whether it has a WI without a truck."""
    supply: list[int]
    demand: list[int]
    difference: list[int]


@_described
class Decision(TypedDict):
    """What one truck is to do."""

    truck: str
    work: str | None
    """The id of its WI, or null when there is no work."""
    quay_crane: str | None
    route: list[str]
    """The WI's cranes, in the order in which to visit them."""
    heuristic: str | None
    """h1, h2 or h3. Null when there is no work, or when the agent chose the quay crane itself."""
    fallback: str | None
    """Why h1 answered in the agent's place, if it did."""
    table: list[SupplyAndDemand]
    """The quay cranes that have work, as they stood before this decision."""


@_described
class Answer(TypedDict):
    """A decision for each of the snapshot's `requests`, in their order."""

    format: int
    agent: str
    windows: list[float]
    """The seconds ahead over which supply and demand are counted."""
    decisions: list[Decision]
