"""Reading a scenario, and telling the user of all its faults at once."""

from __future__ import annotations

import dataclasses
import logging
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from truckdispatch_env.errors import InputError
from truckdispatch_env.io.columns import EVENTS, LOCATIONS, TRAVEL, WORK
from truckdispatch_env.io.document import Document
from truckdispatch_env.io.events import read_events
from truckdispatch_env.io.locations import Locations, read_locations
from truckdispatch_env.io.opening import is_name
from truckdispatch_env.io.settings_file import SettingsFile, read_sheet, read_toml
from truckdispatch_env.io.sources import (
    WORKBOOK_SUFFIXES,
    Sources,
    files_in,
    named_sheet,
)
from truckdispatch_env.io.tabular.dates import parse_date
from truckdispatch_env.io.tabular.faults import Findings, unreadable
from truckdispatch_env.io.tabular.names import NameIndex
from truckdispatch_env.io.tabular.schema import TableSchema
from truckdispatch_env.io.tabular.table import Table, read_table
from truckdispatch_env.io.tabular.times import TimeOrigin
from truckdispatch_env.io.travel import Travel, read_travel, travel_from_coordinates
from truckdispatch_env.io.work import read_work
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import Work, event_table
from truckdispatch_env.scenario.validation import Fault, ScenarioError

SETTINGS_FILE = "scenario.toml"
_OR_INIT = "or draft one from an export with `truckdispatch init`"


@dataclass(frozen=True)
class Reading:
    """A scenario, and what was learnt about its files."""

    scenario: Scenario
    document: Document
    findings: Findings
    paths: tuple[Path, ...]


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario folder, a .toml file or a workbook.

    What was skipped or may be misread is logged as a warning.

    Args:
        path: The folder or the file.

    Returns:
        The scenario, named after the folder or the file.

    Raises:
        InputError: With every fault of the files, each at its row and column.
    """
    reading = read_scenario(path)
    for warning in reading.findings.warnings:
        logging.getLogger(__name__).warning(warning)
    return reading.scenario


def read_scenario(path: str | os.PathLike[str]) -> Reading:
    entry = _entry_file(Path(os.path.expanduser(path)))
    is_folder = entry.name.lower() == SETTINGS_FILE
    name = Path(os.path.realpath(entry.parent)).name if is_folder else entry.stem
    return _Reader(entry).read(name)


def read_if_path(text: str) -> Reading | None:
    """The reading of what `open_suite` takes for a path. Names go before folders, as there."""
    is_path = not is_name(text) and os.path.exists(os.path.expanduser(text))
    return read_scenario(text) if is_path else None


def _entry_file(path: Path) -> Path:
    if not os.path.exists(path):
        raise unreadable(str(path), "there is no such folder or file")
    if not path.is_dir():
        if path.suffix.lower() not in (".toml", *WORKBOOK_SUFFIXES):
            raise unreadable(
                str(path), f"is no scenario; give a folder, a .toml or a workbook, {_OR_INIT}"
            )
        return path
    names = [name for name in files_in(path) if name.lower() == SETTINGS_FILE]
    if not names:
        mend = 'write one with at least trucks = 40 and start = "a location", name your .xlsx'
        raise unreadable(SETTINGS_FILE, f"is missing from {path}; {mend}, {_OR_INIT}")
    return path / names[-1]


class _Reader:
    """Reads as much as it can. Stand-ins take the place of what is faulty, to check the rest."""

    def __init__(self, entry: Path) -> None:
        self._findings = Findings()
        self._sources = Sources(entry.parent, self._findings)
        self._settings = self._read_settings(entry)
        self._document = self._settings.document()
        self._tables: dict[str, Table] = {}

    def _read_settings(self, entry: Path) -> SettingsFile:
        if entry.suffix.lower() == ".toml":
            self._sources.paths.append(entry)
            return read_toml(entry, self._findings)
        self._sources.workbook = entry
        sheet = named_sheet(self._sources.open_workbook(entry).sheets, ("scenario", "settings"))
        if sheet is None:
            mend = (
                "add one with a row for trucks and one for start, each with its value beside it, "
                f'or give a scenario.toml that says workbook = "{entry.name}"'
            )
            raise unreadable(entry.name, f"has no sheet called settings; {mend}")
        return read_sheet(sheet, self._findings)

    def read(self, name: str) -> Reading:
        findings, scenario = self._findings, None
        with findings.collecting():
            if self._document.workbook:
                self._sources.workbook = self._sources.resolve(self._document.workbook)
            scenario = self._assemble(name)
        findings.raise_faults()
        assert scenario is not None, "only a fault leaves no scenario"
        return Reading(scenario, self._document, findings, tuple(self._sources.paths))

    def _assemble(self, name: str) -> Scenario | None:
        document, tables = self._document, self._tables
        for schema in (LOCATIONS, WORK, EVENTS):
            with self._findings.collecting():
                self._open(schema)
        origin = self._origin()
        if "locations" not in tables:
            return None
        locations = read_locations(tables["locations"], document.aliases)
        tables["locations"] = locations.table
        self._check_aliases(locations)
        terminal = locations.terminal
        with self._findings.collecting():
            travel = self._travel(locations)
            terminal = dataclasses.replace(terminal, travel=travel.seconds, speed=travel.speed)

        work_file, work = None, Work(*np.empty((2, 0), np.int32))
        if "work" in tables:
            table = tables.pop("work")
            with self._findings.collecting():
                work_file = read_work(table, locations, origin, document.work, document.vessels)
                tables["work"], work = work_file.table, work_file.work
        events = event_table()
        if "events" in tables:
            events = read_events(tables["events"], locations, work_file, origin)
        priorities = self._priorities(work) if work_file else {}
        settings = document.settings(start=self._start(locations), vessel_priorities=priorities)
        try:
            return Scenario(terminal, work, settings, events, name)
        except ScenarioError as error:
            self._place_in_files(error.faults)
            return None

    def _open(self, schema: TableSchema) -> None:
        mapping = self._document.mapping(schema.name)
        if grids := self._sources.find(schema, mapping, needed=schema is not EVENTS):
            self._tables[schema.name] = read_table(grids, schema, mapping, self._findings)

    def _travel(self, locations: Locations) -> Travel:
        document, speed = self._document, self._document.speed
        needed = speed is None and ("speed",) not in self._settings.faulty
        if grids := self._sources.find(TRAVEL, document.mapping("travel"), needed=needed):
            return read_travel(grids, locations, document, self._findings)
        metric = document.travel.metric
        self._findings.notes.append(f"travel: {metric} distances between x and y, at {speed} m/s")
        return travel_from_coordinates(locations, speed or 1.0, metric)

    def _origin(self) -> TimeOrigin:
        text = self._document.time_zero
        try:
            zero = (
                parse_date(text, self._document.dates, self._document.date_format) if text else None
            )
            if text and zero is None:
                raise InputError(f"{text!r} is no date and time, such as 2025-03-01 08:00:00")
        except InputError as error:
            self._settings.fault(("time_zero",), f"time_zero: {error}")
            return TimeOrigin(is_faulty=True)
        return TimeOrigin(zero)

    def _check_aliases(self, locations: Locations) -> None:
        for alias, name in self._document.aliases.items():
            try:
                if locations.names.find(name) != locations.names.find(alias):
                    raise InputError("that is the name of another location")
            except InputError as error:
                self._settings.fault(("aliases", alias), f"the alias {alias!r}: {error}")

    def _start(self, locations: Locations) -> str | tuple[str, ...]:
        """The starts as the locations table spells them, with a stand-in for a faulty one."""
        names, start = locations.terminal.names, self._document.start
        if ("start",) in self._settings.faulty:
            return names[0]
        spelled = dict.fromkeys([start] if isinstance(start, str) else start, names[0])
        for name in spelled:
            try:
                spelled[name] = names[locations.find(name)]
            except InputError as error:
                self._settings.fault(("start",), f"start: {error}")
        if isinstance(start, str):
            return spelled[start]
        can_be_counted = ("trucks",) not in self._settings.faulty
        return tuple(spelled[name] for name in start) if can_be_counted else names[0]

    def _priorities(self, work: Work) -> dict[str, float]:
        """The vessels' priorities, by their names as the work table spells them."""
        vessels, priorities = NameIndex("vessel", ((name, name) for name in work.vessel_names)), {}
        for name, priority in self._document.vessel_priorities.items():
            try:
                priorities[vessels.find(name)] = priority
            except InputError as error:
                self._settings.fault(("vessel_priorities", name), f"vessel_priorities: {error}")
        return priorities

    def _place_in_files(self, faults: Iterable[Fault]) -> None:
        """Report validation's faults at their rows. Those of an unreadable table are echoes."""
        for fault in faults:
            if fault.column == "list":  # made by QC, a list is wrong only through an unknown crane
                continue
            if fault.table in self._tables:
                self._tables[fault.table].fault(fault.row, fault.column, fault.message)
            elif fault.table == "travel":  # only coordinates give times that are still unchecked
                self._tables["locations"].fault(fault.row, "x", fault.message)
            elif fault.table == "settings":
                self._settings.fault((fault.column,), f"{fault.column}: {fault.message}")
