"""The result of one episode."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from truckdispatch_env.errors import InputError, import_pandas
from truckdispatch_env.experiments.figures import TERMINAL_FIGURES, TerminalFigures, table_of
from truckdispatch_env.experiments.result_tables import as_html
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.sim.history import History
from truckdispatch_env.storage import write_csv
from truckdispatch_env.verify.bounds import lower_bound

if TYPE_CHECKING:
    import pandas

SCHEDULE_COLUMNS = ("id", "truck", "crane", "arrive", "start", "end")
_TABLES = ("schedule", "vessels", "quay_cranes")


@dataclass(frozen=True, eq=False)
class Result(TerminalFigures):
    """An episode's figures, in seconds, and its tables: the schedule, vessels and QCs."""

    scenario: Scenario
    """As it was played: with the work and the events that the seed gave."""
    agent: str
    """The agent's name."""
    seed: int
    """The episode's seed."""
    objective: float
    """The weighted sum of makespan, empty travel and vessel time. Less is better."""
    total_qc_makespan: float
    """The time for which each QC had unfinished work, added up over the QCs."""
    empty_travel: float
    """The time for which trucks drove with no container."""
    total_travel: float
    """The time for which trucks drove, loaded or empty."""
    qc_working_time: float
    """The part of `total_qc_makespan` that the QCs spent in operations."""
    history: History = field(repr=False)

    @cached_property
    def lower_bound(self) -> float:
        """No dispatcher's objective on this episode can be below this."""
        return lower_bound(self.scenario, self.seed)

    @cached_property
    def schedule(self) -> np.recarray:
        """One row for each crane operation, by start: `id, truck, crane, arrive, start, end`."""
        operations = self.history.operations
        return table_of(
            id=np.array(self.scenario.work.names, object)[operations["work"]],
            truck=operations["truck"],
            crane=np.array(self.scenario.terminal.names, object)[operations["crane"]],
            **{name: operations[name] for name in ("arrive", "start", "end")},
        )

    def save_schedule(self, path: str | Path) -> None:
        """Write the schedule as a CSV file.

        Raises:
            InputError: If the file cannot be written.
        """
        write_csv(Path(path), SCHEDULE_COLUMNS, self.schedule.tolist())

    def to_frame(self, table: str = "schedule") -> pandas.DataFrame:
        """A copy of one of the tables, as a pandas data frame.

        Args:
            table: `schedule`, `vessels` or `quay_cranes`.

        Raises:
            InputError: For any other name.
            MissingExtraError: If pandas is not installed.
        """
        if table not in _TABLES:
            raise InputError(f"a result has no table {table!r}: choose from {', '.join(_TABLES)}")
        return import_pandas().DataFrame(getattr(self, table), copy=True)

    def _repr_html_(self) -> str:
        return as_html(self)

    def summary(self) -> dict[str, Any]:
        """What was played and the figures, ready for JSON."""
        return {
            "format": 1,
            "scenario": self.scenario.name,
            "agent": self.agent,
            "seed": self.seed,
            "trucks": self.scenario.settings.trucks,
            "objective": self.objective,
            "total_qc_makespan": self.total_qc_makespan,
            "empty_travel": self.empty_travel,
            "total_travel": self.total_travel,
            "qc_working_time": self.qc_working_time,
            "lower_bound": self.lower_bound,
            **{name: getattr(self, name) for name in TERMINAL_FIGURES},
            "vessels": _rows(self.vessels),
            "quay_cranes": _rows(self.quay_cranes),
        }


def _rows(table: np.recarray) -> list[dict[str, Any]]:
    return [dict(zip(table.dtype.names or (), row, strict=True)) for row in table.tolist()]
