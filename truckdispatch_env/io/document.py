"""scenario.toml: the settings, and how the user's files map onto our tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError

from truckdispatch_env.errors import did_you_mean
from truckdispatch_env.io.columns import SECTIONS
from truckdispatch_env.io.tabular.schema import Notation, TableMapping
from truckdispatch_env.io.tabular.units import list_units
from truckdispatch_env.scenario.limits import MAX_TRUCKS
from truckdispatch_env.scenario.settings import Options, Settings

FORMAT = 1
Key = tuple[str, ...]
"""A setting's name, after those of the sections that it is in."""

# They stand in for faulty settings, so that the tables can still be checked.
_STAND_INS = {"trucks": MAX_TRUCKS, "start": ""}


class Section(Options, TableMapping):
    """A table's section. What it leaves out of the notation is taken from the top of the file."""


class WorkSection(Section):
    skip_non_quay: bool = False
    logged_releases: bool = False
    """Whether a QC's work is released when a history says that the QC began it."""


class TravelSection(Section):
    symmetric: bool = False
    """Whether a trip that is left out takes as long as the way back."""
    shortest_paths: bool = False
    """Whether a trip that is left out takes the quickest way through the trips that are given."""
    metric: Literal["right-angled", "straight"] = "right-angled"
    """How coordinates become distances."""
    from_distances: bool = False
    """Whether a table of times was worked out at `speed`, so that the distances are known."""


class Document(Settings, Notation):
    """All that scenario.toml may say."""

    format: Annotated[int, Field(ge=1)] = FORMAT
    workbook: str | None = None
    """Holds the tables that name no file of their own."""
    speed: Annotated[float, Field(ge=0.01, le=1000)] | None = None
    """The trucks' metres a second, for travel from distances or coordinates."""
    time_zero: str | None = None
    """The date and time at which the scenario starts, where its tables hold date-times."""
    vessels: tuple[str, ...] = ()
    """The vessels in their order, where that is not the order of their first WIs."""
    aliases: dict[str, str] = Field(default_factory=dict)
    """Another name of a location: its name in the locations table."""
    locations: Section = Section()
    travel: TravelSection = TravelSection()
    work: WorkSection = WorkSection()
    events: Section = Section()
    log: Section = Section()

    @classmethod
    def salvage(cls, values: dict[str, Any], fault: Callable[[Key, str], None]) -> Self:
        """Report each faulty setting, and give the document without them."""
        try:
            document = cls.model_validate(values)
        except ValidationError as error:
            for problem in error.errors():
                key = _key_in(values, problem["loc"])
                fault(key, cls._describe(key, problem))
            for problem in error.errors():
                _remove(values, problem["loc"])
            document = cls.model_validate(_STAND_INS | values)
        for name in SECTIONS:
            for key, message in _mapping_faults(name, getattr(document, name)):
                fault(key, message)
        return document

    @classmethod
    def _describe(cls, key: Key, problem: Any) -> str:
        if problem["type"] == "extra_forbidden" and key[-1] in cls.model_fields:
            return f"{key[-1]!r} is no setting of [{key[0]}]; move it above the first [section]"
        return cls._explain(problem | {"loc": key})

    def settings(self, **changes: object) -> Settings:
        values = {name: getattr(self, name) for name in Settings.model_fields}
        return Settings.parse(values | changes)

    def mapping(self, table: str) -> TableMapping:
        """A table's section, with the notation from the top where it has none of its own."""
        section: TableMapping = getattr(self, table)
        unset = Notation.model_fields.keys() - section.model_fields_set
        return section.model_copy(update={name: getattr(self, name) for name in unset})


def _key_in(values: Any, place: tuple[Any, ...]) -> Key:
    """Pydantic's place of an error, without the list indices and type names at its end."""
    key = []
    for part in place:
        if not isinstance(values, dict):
            break
        key.append(part)
        values = values.get(part)
    return tuple(key)


def _remove(values: dict[str, Any], place: tuple[Any, ...]) -> None:
    *sections, name = _key_in(values, place)
    for section in sections:
        values = values[section]
    values.pop(name, None)


def _mapping_faults(table: str, mapping: TableMapping) -> Iterator[tuple[Key, str]]:
    columns = SECTIONS[table]
    for group in ("columns", "values", "patterns", "units", "defaults"):
        for name in getattr(mapping, group):
            if name not in columns:
                hint = did_you_mean(name, columns)
                ours = f"left of = stands one of ours: {', '.join(columns)}"
                message = f"{table}.{group} has the unknown column {name!r}{hint}; {ours}"
                yield (table, group, name), message
    for name, unit in mapping.units.items():
        if name in columns and unit.lower() not in columns[name].units:
            known = list_units(columns[name].units) or "none, as it holds text"
            yield (table, "units", name), f"{unit!r} is no unit of {name}; it takes {known}"
