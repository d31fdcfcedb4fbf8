"""The JSON that goes in and comes out. The docstrings are also those of the OpenAPI schema."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import BeforeValidator, ConfigDict, Field, with_config
from typing_extensions import TypedDict  # pydantic cannot read typing's before Python 3.12

from truckdispatch_env.scenario.limits import (
    MAX_CRANES,
    MAX_LOCATIONS,
    MAX_TRUCKS,
    MAX_VESSELS,
    MAX_WORK,
)
from truckdispatch_env.scenario.settings import Weight

FORMAT = 1
MAX_TIME = 1e11
"""Far beyond Unix time in seconds, and far below it in milliseconds."""
MAX_OUTSIDE_TRUCKS = 500
MAX_TURN = 1_000_000_000
RUNNERS_UP = 3
STOPS = ("source", "second_source", "destination")


def _as_whole(value: Any) -> Any:
    """JSON has one kind of number, so 2.0 is 2."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


_whole = BeforeValidator(_as_whole)

Id = Annotated[str, Field(min_length=1, max_length=1000)]
Time = Annotated[float, Field(ge=0, le=MAX_TIME)]
WorkCount = Annotated[int, Field(ge=0, le=MAX_WORK), _whole]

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
    vessel: NotRequired[Id | None]
    """The WIs that name none are all one vessel's."""
    list: NotRequired[Id | None]
    """Its list, if its quay crane has several. No WI is served ahead of another list's."""
    turn: NotRequired[Annotated[int, Field(ge=0, le=MAX_TURN), _whole] | None]
    """Its place in its quay crane's order, in which the WIs already served count too. Left out,
    it is the place after that of the quay crane's WI before it."""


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
    stopped: NotRequired[bool | None]
    """Broken down."""
    held_until: NotRequired[Time | None]
    """For a truck that an answer held: when it will ask again."""


@_strict
class Operation(TypedDict):
    """A crane at work on a truck."""

    truck: NotRequired[Id | None]
    """Left out for an outside truck."""
    since: Time


@_strict
class Crane(TypedDict):
    """What is known of a crane, beyond the terminal's files."""

    name: str
    stopped: NotRequired[bool | None]
    """Broken down, or moving along the rail."""
    outside_trucks: NotRequired[Annotated[int, Field(ge=0, le=MAX_OUTSIDE_TRUCKS), _whole] | None]
    """Yard cranes: the trucks there that are not ours, waiting or being served."""
    serving: NotRequired[
        Annotated[list[Operation | None], Field(max_length=MAX_CRANES, fail_fast=True)] | None
    ]
    """The operation of each crane there, or null for one that is free."""
    serving_since: NotRequired[Time | None]
    """Quay cranes, in place of `serving`: when it began on the truck of its first WI."""
    queue: NotRequired[
        Annotated[
            list[Id | None], Field(max_length=MAX_TRUCKS + MAX_OUTSIDE_TRUCKS, fail_fast=True)
        ]
        | None
    ]
    """Yard cranes: the trucks that wait, from the front, with null for an outside truck."""
    x: NotRequired[Annotated[float, Field(ge=-1e8, le=1e8)] | None]
    """Quay cranes: metres along the quay, if it has moved. While it moves, where it will stop."""
    waiting_work: NotRequired[WorkCount | None]
    """Quay cranes: the number of released WIs that are not open until it has relocated."""


@_strict
class Vessel(TypedDict):
    """What is known of a vessel, beyond its open WIs."""

    name: Id
    priority: NotRequired[Weight | None]
    """How many times its turnaround counts. Left out, as in the terminal's settings."""
    waiting_work: NotRequired[WorkCount | None]
    """How many WIs of the quay cranes' `waiting_work` are this vessel's."""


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
    vessels: NotRequired[
        Annotated[list[Vessel], Field(max_length=MAX_VESSELS, fail_fast=True)] | None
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
class Score(TypedDict):
    """What the agent made of one candidate. Lower is better, in a unit of the agent's own."""

    quay_crane: str
    score: float


@_described
class Decision(TypedDict):
    """What one truck is to do."""

    truck: str
    work: str | None
    """The id of its WI, or null when there is no work or the truck is held."""
    quay_crane: str | None
    route: list[str]
    """The WI's cranes, in the order in which to visit them."""
    heuristic: str | None
    """h1, h2 or h3. Null when there is no work, or when the agent chose the quay crane itself."""
    fallback: str | None
    """Why h1 answered in the agent's place, if it did."""
    table: list[SupplyAndDemand]
    """The quay cranes that have work, as they stood before this decision."""
    held_until: NotRequired[float]
    """Only in a hold: the truck stays where it is, and asks again at this time."""
    scores: NotRequired[list[Score]]
    """Only from an agent that has scores: the chosen quay crane's, then the runners-up's."""


@_described
class Answer(TypedDict):
    """A decision for each of the snapshot's `requests`, in their order."""

    format: int
    agent: str
    windows: list[float]
    """The seconds ahead over which supply and demand are counted."""
    decisions: list[Decision]
