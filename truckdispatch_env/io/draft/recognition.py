"""Telling what an export's columns are, with nothing but the export."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from truckdispatch_env.io.columns import WORK
from truckdispatch_env.io.document import WorkSection
from truckdispatch_env.io.draft.sites import UNKNOWN_BLOCK, Sites, find_sites, is_quay_name
from truckdispatch_env.io.jobs import Job, job_of, lists_jobs
from truckdispatch_env.io.locations import kind_by_name
from truckdispatch_env.io.order import has_sequence
from truckdispatch_env.io.positions import is_surely_a_position
from truckdispatch_env.io.sources import Sources
from truckdispatch_env.io.tabular.dates import order_to_assume
from truckdispatch_env.io.tabular.faults import FileError, Findings, some_of, unreadable
from truckdispatch_env.io.tabular.grids import CellGrid
from truckdispatch_env.io.tabular.headings import HeadingRow, likeliest_heading_row
from truckdispatch_env.io.tabular.names import keyword, text_of
from truckdispatch_env.io.tabular.table import Table, read_table
from truckdispatch_env.io.tabular.times import TimeOrigin, time_texts
from truckdispatch_env.io.work import read_work
from truckdispatch_env.scenario.tables import Kind

# With no plain shape, every heading that could be one of ours is taken.
_EXPORT = dataclasses.replace(WORK, shapes=(), lesser_shapes=WORK.shapes + WORK.lesser_shapes)
_LIKELY_JOBS = {
    "discharge": re.compile(r".*(dis|dsch|unl|imp).*|v?[di]"),
    "load": re.compile(r".*(load|exp).*|v?[le]"),
}
_TELLING_CELLS: dict[str, Callable[[str], bool]] = {
    "job_type": lambda text: job_of(text) <= Job.OTHER,
    "quay_crane": is_quay_name,
    "yard_block": lambda text: kind_by_name(text) == Kind.YARD or is_surely_a_position(text),
}


@dataclass
class Export:
    """A file of work, and how to read it."""

    path: Path
    grids: Sequence[CellGrid]
    section: WorkSection
    assumed: dict[str, str] = field(default_factory=dict)
    """Why each key of the section that the file does not settle has its value."""
    left_out: list[str] = field(default_factory=list)
    """Why columns that looked like ours are not used."""

    @property
    def is_history(self) -> bool:
        return bool(self.section.columns.get("completed"))

    def read(self) -> Table:
        """The table as loading the drafted scenario will see it."""
        return read_table(self.grids, WORK, self.section, Findings())

    def change(self, **keys: object) -> None:
        self.section = self.section.model_copy(update=keys)

    def map_columns(self, **headings: str) -> None:
        self.change(columns=self.section.columns | headings)


def recognise(path: Path) -> tuple[Export, Sites]:
    """How to read a job list or a move history, and the locations that it names.

    Raises:
        FileError: If it is neither, or has faults in the columns that it cannot do without.
    """
    section = WorkSection(skip_non_quay=True)
    export = Export(path, Sources(path.parent, Findings()).grids(path, _EXPORT, section), section)
    _find_columns(export)
    table = read_table(export.grids, _EXPORT, export.section, Findings())
    export.left_out += table.findings.warnings
    if not len(table):
        raise unreadable(table.grid.label, "has no moves below its headings")
    export.grids = [table.grid]
    sheet = table.grid.label.removeprefix(path.name)[1:-1]
    export.change(
        sheet=sheet or None, columns={name: table.headings[name] for name in table.columns}
    )
    if (
        has_sequence(table)
        and "completed" in table
        and not ("truck" in table or "fetched" in table)
    ):
        export.map_columns(completed="")  # a plan, with the times that it aims for
    _assume_notation(export, export.read())
    sites = find_sites(export.read())
    if sites.needs_unknown_block:
        export.change(defaults=dict.fromkeys(("from_position", "to_position"), UNKNOWN_BLOCK))
        export.assumed["defaults"] = "the moves that name no block go to one made-up block"
    _drop_faulty_columns(export, sites)
    return export, sites


def _find_columns(export: Export) -> None:
    """Where the headings do not tell, the first cells may."""
    header = likeliest_heading_row(export.grids, _EXPORT, export.section)
    if not header.missing:
        return
    for name, is_telling in _TELLING_CELLS.items():
        if name not in header.positions and (heading := _heading_over(header, is_telling)):
            export.map_columns(**{name: heading})
            export.assumed[f"columns.{name}"] = "told by its cells, not its heading"
    if likeliest_heading_row(export.grids, _EXPORT, export.section).missing:
        seen = some_of([repr(text) for text in map(text_of, header.cells) if text])
        needs = "a source and a destination, or a job type, a quay crane and a yard block"
        mend = "rename those columns so, or write a scenario.toml that maps them"
        raise unreadable(header.grid.label, f"among {seen}, init cannot find {needs}; {mend}")


def _heading_over(header: HeadingRow, is_telling: Callable[[str], bool]) -> str:
    below = [cells for row, cells in header.grid.head() if row > header.row]
    taken = {at for found in header.positions.values() for at in found}
    for at in sorted(set(range(len(header.cells))) - taken):
        texts = [text for cells in below if at < len(cells) and (text := text_of(cells[at]))]
        if texts and sum(map(is_telling, texts)) >= 0.8 * len(texts):
            return header.heading(at)
    return ""


def _assume_notation(export: Export, table: Table) -> None:
    words = {text_of(cell) for cell in set(table.cells("job_type")) if job_of(cell) == Job.UNKNOWN}
    if words and lists_jobs(table):
        export.change(values={"job_type": {word: _likely_job(word) for word in sorted(words)}})
        export.assumed["values"] = "whether each job type is a load or a discharge, by its letters"
    texts = time_texts(table, ("fetched", "completed", "release", "sequence"))
    if order := order_to_assume(texts):
        export.change(dates=order)
        export.assumed["dates"] = "the dates do not show whether the day or the month is first"


def _likely_job(word: str) -> str:
    fitting = (job for job, form in _LIKELY_JOBS.items() if form.fullmatch(keyword(word)))
    return next(fitting, "other")


def _drop_faulty_columns(export: Export, sites: Sites) -> None:
    """Read the work, and leave out the columns with faults that it can do without."""
    while True:
        table = export.read()
        if export.is_history and "sequence" in table:
            del table.columns["sequence"]
        needed = {*table.shape, "second_source"} - {"sequence"}
        try:
            read_work(table, sites.places(), TimeOrigin(), export.section)
            table.findings.raise_faults()
        except FileError as error:
            ours = {table.headings.get(name): name for name in table.columns if name not in needed}
            faulty = {
                ours[f.column]: f for f in error.faults[::-1] if f.column and f.column in ours
            }
            if not faulty:
                raise
            export.map_columns(**dict.fromkeys(faulty, ""))
            export.left_out += [f"left out {name}: {fault}" for name, fault in faulty.items()]
        else:
            if export.is_history and "sequence" in export.section.columns:
                export.map_columns(sequence="")  # what was done goes before what was planned
            return
