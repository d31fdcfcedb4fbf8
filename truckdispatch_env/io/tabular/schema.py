"""What a table should hold, and what the user says about the file that holds it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from truckdispatch_env.io.tabular.names import keyword
from truckdispatch_env.io.tabular.patterns import check_pattern
from truckdispatch_env.io.tabular.units import Units

DateOrder = Literal["day-first", "month-first", "year-first"]


@dataclass(frozen=True)
class ColumnSchema:
    aliases: str = ""
    """Other headings for it, between commas."""
    units: Units = field(default_factory=dict)
    """Empty for a column of text."""
    guesses: str = ""
    """Less certain headings, the best first, for a table that is incomplete without them."""
    told_by: str = ""
    """The column whose cells its patterns are tried on, if it is not there itself."""
    is_incidental: bool = False
    """Whether its heading is always a guess: one that is dropped if the cells do not fit."""


@dataclass(frozen=True)
class TableSchema:
    """A table. It needs all the columns of one of its shapes."""

    name: str
    aliases: tuple[str, ...]
    """Other names for its file or sheet."""
    columns: Mapping[str, ColumnSchema]
    shapes: tuple[tuple[str, ...], ...]
    max_rows: int
    lesser_shapes: tuple[tuple[str, ...], ...] = ()
    """These do too, where no row of headings has one of `shapes`."""
    in_any_shape: tuple[str, ...] = ()
    """Columns that one shape needs, and that mean the same beside any other."""

    @cached_property
    def headings(self) -> dict[str, list[str]]:
        """For each column, the keywords of its own name and of its aliases."""
        return {name: _keywords(f"{name},{each.aliases}") for name, each in self.columns.items()}

    @cached_property
    def guesses(self) -> dict[str, list[str]]:
        return {name: _keywords(each.guesses) for name, each in self.columns.items()}


def _keywords(text: str) -> list[str]:
    return [word for word in map(keyword, text.split(",")) if word]


class Notation(BaseModel):
    """How cells are written."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    dates: DateOrder | None = None
    date_format: str | None = None
    """As `strptime` takes it, such as "%y-%b-%d %H%M"."""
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

    @field_validator("date_format")
    @classmethod
    def _check_date_format(cls, form: str) -> str:
        try:
            datetime.strptime(datetime(2001, 2, 3, tzinfo=UTC).strftime(form), form)
        except Exception:  # a repeated code is an re.error
            raise ValueError('is no date format; write one such as "%y-%b-%d %H%M"') from None
        return form


class TableMapping(Notation):
    """Where a table is, and what its columns, values and units are called there."""

    file: str | None = None
    sheet: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    """Our column: their heading, or "" to ignore a column that we would recognise."""
    values: dict[str, dict[str, float | str]] = Field(default_factory=dict)
    """Our column: their value: ours."""
    patterns: dict[str, dict[str, float | str]] = Field(default_factory=dict)
    """Our column: a pattern of their values: ours. The first that fits is taken."""
    units: dict[str, str] = Field(default_factory=dict)
    defaults: dict[str, float | str] = Field(default_factory=dict)
    """Our column: what an empty cell, or every cell of a missing column, holds."""

    @field_validator("patterns", mode="before")
    @classmethod
    def _check_patterns(cls, given: object) -> object:
        """A pattern alone stands for the part in its braces."""
        if not isinstance(given, dict):
            return given
        given = {name: {it: "{}"} if isinstance(it, str) else it for name, it in given.items()}
        for patterns in given.values():
            for pattern, value in patterns.items() if isinstance(patterns, dict) else ():
                check_pattern(pattern, value)
        return given
