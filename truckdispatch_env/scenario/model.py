"""A scenario: a terminal, its work, its settings and its events, valid by construction."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from truckdispatch_env.errors import InputError
from truckdispatch_env.scenario.display import as_html, work_frame
from truckdispatch_env.scenario.limits import MAX_CRANES
from truckdispatch_env.scenario.naming import as_settings, as_table, resolve_names
from truckdispatch_env.scenario.settings import Disruptions, Options, Settings
from truckdispatch_env.scenario.tables import (
    EVENT,
    Kind,
    StaysFrozen,
    Terminal,
    Work,
    event_table,
    filled,
    frozen,
)
from truckdispatch_env.scenario.validation import TRUCK_EVENTS, validate

if TYPE_CHECKING:
    import pandas

_NO_DISRUPTIONS = vars(Disruptions())
_NO_EVENTS = frozen(event_table(), EVENT)


def _as_events(given: Any) -> NDArray[np.void]:
    if isinstance(given, np.ndarray) and given.dtype == EVENT and given.ndim == 1:
        return frozen(given, EVENT)
    try:
        return frozen(event_table(map(tuple, () if given is None else given)), EVENT)
    except (TypeError, ValueError, OverflowError):
        raise InputError("events must be rows of four numbers: time, kind, target, value") from None


class _Yard(Options):
    cranes_per_block: Annotated[int, Field(ge=1, le=MAX_CRANES)]


@dataclass(frozen=True, eq=False, repr=False)
class Scenario(StaysFrozen):
    """All that an episode needs but its seed. Making one validates it.

    Args:
        terminal: A `Terminal`, or a dict of its arguments.
        work: A `Work`, a dict of its arguments, or a frame with the columns of `to_frame`.
        settings: A `Settings`, or a dict of them.
        events: Scripted events, as another scenario holds them.
        name: What results call it.

    Raises:
        InputError: With a line for each fault, which names the table, the row and the column.

    Example:
        ```python
        terminal = td.Terminal(["QC1", "A"], ["quay", "yard"], [100, 60], [[0, 50], [50, 0]])
        work = td.Work(source=["QC1", "A"], destination=["A", "QC1"])
        scenario = td.Scenario(terminal, work, td.Settings(trucks=2, start="A"))
        ```
    """

    terminal: Terminal
    work: Work
    settings: Settings
    events: NDArray[np.void] = field(default_factory=event_table)
    name: str = "scenario"

    def __post_init__(self) -> None:
        terminal = as_table(Terminal, self.terminal)
        vars(self).update(
            terminal=terminal,
            work=resolve_names(terminal, as_table(Work, self.work)),
            settings=as_settings(self.settings),
            events=_as_events(self.events),
        )
        validate(self.terminal, self.work, self.settings, self.events)

    @classmethod
    def known_to_be_valid(
        cls, terminal: Terminal, work: Work, settings: Settings, *, name: str
    ) -> Scenario:
        """Skips validation. Only for the generator, whose tests validate what it makes."""
        scenario = object.__new__(cls)
        fields = {"terminal": terminal, "work": work, "settings": settings, "name": name}
        vars(scenario).update(fields, events=_NO_EVENTS)
        return scenario

    def __repr__(self) -> str:
        return (
            f"<Scenario {self.name}: {len(self.terminal.quay_cranes)} QCs, "
            f"{len(self.work)} WIs, {self.settings.trucks} trucks>"
        )

    def _repr_html_(self) -> str:
        return as_html(self)

    def to_frame(self) -> pandas.DataFrame:
        """The work, with a row for each WI and names for its places, vessel and list.

        Raises:
            ImportError: pandas is not installed.
        """
        return work_frame(self)

    def renamed(self, name: str) -> Scenario:
        """A copy under another name."""
        scenario = object.__new__(type(self))
        vars(scenario).update(vars(self), name=name)
        return scenario

    def with_settings(self, *, cranes_per_block: int | None = None, **changes: Any) -> Scenario:
        """A copy with other settings, or with this many cranes in every yard block.

        A new fleet size repeats or cuts the trucks' starts, and drops the events of trucks that
        no longer exist.

        Raises:
            InputError: A name is unknown, or a value is out of range.
        """
        if not changes and cranes_per_block is None:
            return self
        terminal, settings, events = self.terminal, self.settings.replace(**changes), self.events
        if cranes_per_block is not None:
            count = _Yard.parse({"cranes_per_block": cranes_per_block}).cranes_per_block
            cranes = np.where(terminal.kinds == Kind.YARD, count, 1)
            terminal = dataclasses.replace(terminal, cranes=cranes)
        gone = np.isin(events["kind"], TRUCK_EVENTS) & (events["target"] >= settings.trucks)
        return dataclasses.replace(self, terminal=terminal, settings=settings, events=events[~gone])

    @cached_property
    def is_load(self) -> NDArray[np.bool_]:
        """For each WI, whether it goes from the yard to the quay."""
        return self.terminal.kinds.take(self.work.destination) == Kind.QUAY.value

    @cached_property
    def quay_crane(self) -> NDArray[np.int32]:
        """For each WI, the location of the QC that it is planned for."""
        return np.where(self.is_load, self.work.destination, self.work.source)

    @cached_property
    def release(self) -> NDArray[np.float64]:
        """For each WI, the time at which its list is planned to be released."""
        work = self.work
        return work.releases[work.lists] if work.list_names else np.zeros(len(work))

    @cached_property
    def priorities(self) -> NDArray[np.float64]:
        """For each vessel, how many times its turnaround counts."""
        given, names = self.settings.vessel_priorities, self.work.vessel_names
        if not given:
            return filled(len(names), 1.0, np.float64)
        return frozen([given.get(name, 1.0) for name in names], np.float64)

    @cached_property
    def starts(self) -> NDArray[np.int32]:
        """For each truck, its location at time 0."""
        start, terminal = self.settings.start, self.terminal
        if isinstance(start, str):
            return filled(self.settings.trucks, terminal.names.index(start), np.int32)
        return frozen([terminal.index[name] for name in start], np.int32)

    @property
    def draws_events(self) -> bool:
        """Whether its settings ask for events that a seed has yet to draw."""
        return vars(self.settings.disruptions) != _NO_DISRUPTIONS

    @property
    def is_static(self) -> bool:
        """Whether all work is there at time 0 and the plan never changes."""
        return not (len(self.events) or self.draws_events or self.work.releases.any())
