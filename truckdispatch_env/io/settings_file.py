"""Reading the settings, from TOML or from a workbook's sheet, and knowing where each one stood."""

from __future__ import annotations

import re
import tomllib
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

from truckdispatch_env.io.document import FORMAT, Document, Key
from truckdispatch_env.io.tabular.decoding import UNDECODED, decode, read_bytes
from truckdispatch_env.io.tabular.faults import Findings, unreadable
from truckdispatch_env.io.tabular.grids import Cell, CellGrid, Row
from truckdispatch_env.io.tabular.names import fold, keyword, text_of

_TOML_KEY = re.compile(r"\s*(?:\[(?P<section>[^\[\]=]+)\]|(?P<name>[^#=\[\]]+)=)")
_ENDS_IN_A_NAME = re.compile(
    r"(?i)(aliases|vessel.priorities|\w+\.(?:values|patterns)\.[^.]+)\.(.+)"
)
_TOML_ADVICE = 'write one `name = value` a line, with text in "straight quotes" and / in paths'


@dataclass
class SettingsFile:
    label: str
    findings: Findings
    values: dict[str, Any] = field(default_factory=dict)
    rows: dict[Key, int] = field(default_factory=dict)
    faulty: set[Key] = field(default_factory=set)

    def fault(self, key: Key, message: str) -> None:
        rows = (self.rows.get(key[:length]) for length in range(len(key), 0, -1))
        self.findings.add_fault(self.label, next(filter(None, rows), None), None, message)
        self.faulty.add(key)

    def first_fault(self, key: Key, message: str) -> None:
        if key not in self.faulty:
            self.fault(key, message)

    def document(self) -> Document:
        stated = str(self.values.get("format"))
        if stated.isdecimal() and float(stated) > FORMAT:
            message = (
                f"format {stated} is newer than this version's {FORMAT}; update truck-dispatch"
            )
            raise unreadable(self.label, message, self.rows.get(("format",)))
        if "time_zero" in self.values:
            self.values["time_zero"] = str(self.values["time_zero"])
        return Document.salvage(self.values, self.first_fault)


def parse_toml(path: Path) -> tuple[dict[str, Any], list[str]]:
    """A TOML file's values and its lines, in whatever encoding it was saved."""
    text = decode(read_bytes(path, path.name))
    lines = re.split(r"\r\n?|\n", text.content)
    try:
        values = tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        message = f"is not valid TOML: {error}; {_TOML_ADVICE}"
        raise unreadable(path.name, message, int(line[1]) if line else None) from error
    if text.doubt and UNDECODED in repr(values):
        raise unreadable(path.name, "its encoding is unclear; save it as UTF-8")
    return values, lines


def read_toml(path: Path, findings: Findings) -> SettingsFile:
    values, lines = parse_toml(path)
    settings = SettingsFile(path.name, findings, values)
    section: Key = ()
    for number, line_text in enumerate(lines, 1):
        if match := _TOML_KEY.match(line_text):
            key = tuple(part.strip(" \t\"'") for part in match[match.lastindex or 0].split("."))
            section, key = (key, key) if match["section"] else (section, section + key)
            settings.rows.setdefault(key, number)
    return settings


def read_sheet(grid: CellGrid, findings: Findings) -> SettingsFile:
    """Each row holds a name, such as `trucks` or `work.sheet`, and then its value or values."""
    settings = SettingsFile(grid.label, findings)
    for number, cells in _upright(list(grid.rows())):
        name, *given = (cell for cell in cells if text_of(cell))
        key = _sheet_key(text_of(name))
        is_heading = keyword(name) in ("setting", "settings", "name", "key", "parameter")
        if is_heading or not given:
            continue
        if key in settings.rows:
            settings.fault(key, f"{text_of(name)!r} is set in row {settings.rows[key]} already")
            continue
        settings.rows[key] = number
        # Cells to the right of a value are remarks, but for the settings that are lists.
        is_list = key == ("vessels",) or (key == ("start",) and len(given) > 1)
        _put(settings, key, list(map(text_of, given)) if is_list else _value(given[0]))
    return settings


def _sheet_key(text: str) -> Key:
    """Our names may be spelled freely. One of the user's, at the end, stays as it is."""
    ours, *theirs = match.groups() if (match := _ENDS_IN_A_NAME.fullmatch(text)) else (text,)
    return *(fold(part).replace(" ", "_") for part in ours.split(".")), *map(str.strip, theirs)


def _upright(rows: list[Row]) -> list[Row]:
    """Turn a row of names above a row of values into a row for each setting."""
    for (_, names), (number, values) in pairwise(rows):
        if {"trucks", "start"} <= set(map(keyword, names)):
            return [(number, pair) for pair in zip(names, values, strict=True) if text_of(pair[0])]
    return rows


def _value(cell: Cell) -> bool | str:
    text = text_of(cell)
    return {"true": True, "false": False}.get(text.lower(), text)


def _put(settings: SettingsFile, key: Key, value: Any) -> None:
    section = settings.values
    for name in key[:-1]:
        section = section.setdefault(name, {})
        if not isinstance(section, dict):
            settings.fault(key, f"{name!r} is a single setting, with no {key[-1]!r} in it")
            return
    section[key[-1]] = value
