"""scenario.toml: the settings, and how the user's files map onto our tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, ValidationError, field_validator

from truckdispatch_env.errors import did_you_mean
from truckdispatch_env.io.columns import SCHEMAS, Schema
from truckdispatch_env.scenario.limits import MAX_TRUCKS
from truckdispatch_env.scenario.settings import Options, Settings

FORMAT = 1
Key = tuple[str, ...]
"""A setting's name, after those of the sections that it is in."""

# They stand in for faulty settings, so that the tables can still be checked.
_STAND_INS = {"trucks": MAX_TRUCKS, "start": ""}


class Notation(Options):
    """How cells are written: said for all files at the top, or for one table in its section."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    exact_names: bool = False
    """Whether names keep their spaces, and may differ in letter case alone."""

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, name: str) -> str:
        try:
            b"text".decode(name, "replace")
        except (LookupError, ValueError):
            raise ValueError("unknown encoding; try cp1252, gb18030 or utf-8") from None
        return name


class TableMapping(Notation):
    """Where a table is, and what its columns, values and units are called there."""

    file: str | None = None
    sheet: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    """Our column: their heading, or "" to ignore a column that we would recognise."""
    values: dict[str, dict[str, float | str]] = Field(default_factory=dict)
    """Our column: their value: ours."""
    units: dict[str, str] = Field(default_factory=dict)
    defaults: dict[str, float | str] = Field(default_factory=dict)
    """Our column: what an empty cell, or every cell of a missing column, holds."""


class WorkMapping(TableMapping):
    skip_non_quay: bool = False


class TravelMapping(TableMapping):
    symmetric: bool = False
    """Whether a trip that is left out takes as long as the way back."""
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
    locations: TableMapping = TableMapping()
    travel: TravelMapping = TravelMapping()
    work: WorkMapping = WorkMapping()
    events: TableMapping = TableMapping()
    log: TableMapping = TableMapping()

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
        for name, schema in SCHEMAS.items():
            for key, message in _mapping_faults(schema, getattr(document, name)):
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


def _mapping_faults(schema: Schema, mapping: TableMapping) -> Iterator[tuple[Key, str]]:
    for group in ("columns", "values", "units", "defaults"):
        for name in getattr(mapping, group):
            if name not in schema.columns:
                hint = did_you_mean(name, schema.columns)
                ours = f"left of = stands one of ours: {', '.join(schema.columns)}"
                message = f"{schema.name}.{group} has the unknown column {name!r}{hint}; {ours}"
                yield (schema.name, group, name), message
    for name, unit in mapping.units.items():
        if name in schema.columns and unit.lower() not in schema.columns[name].units:
            known = ", ".join(schema.columns[name].units) or "none, as it holds text"
            yield (schema.name, "units", name), f"{unit!r} is no unit of {name}; it takes {known}"
