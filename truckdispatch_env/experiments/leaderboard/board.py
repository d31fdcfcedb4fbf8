"""`Leaderboard`: the standings, with the episodes behind them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from truckdispatch_env.errors import InputError, did_you_mean
from truckdispatch_env.experiments.leaderboard import tables
from truckdispatch_env.experiments.leaderboard.columns import (
    EPISODE_COLUMNS,
    RUN_COLUMNS,
    standing_rows,
)
from truckdispatch_env.experiments.leaderboard.standings import Grid, gap_of
from truckdispatch_env.experiments.statistics import Estimate
from truckdispatch_env.experiments.tables import Table, as_frame, as_html
from truckdispatch_env.storage import write_csv, write_json, write_text

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, repr=False)
class Leaderboard:
    """What `td.leaderboard` returns. It prints as Markdown, and shows as tables in a notebook.

    Attributes:
        document: The standings with the settings and versions that made them, as `--json` prints.
        episodes: A row for each instance and seed of each agent that finished.
    """

    document: dict[str, Any]
    episodes: list[dict[str, Any]]
    _objectives: dict[str, Grid] = field(default_factory=dict, compare=False)

    def gap(
        self, agent: str, over: str = "h1", instances: Iterable[str] | None = None
    ) -> Estimate | None:
        """By how many percent an agent is better than another, in the suite's own score.

        Args:
            agent: A row's name, or `company`, `company-reshare` or `h1`, which always play.
            over: The same, for the agent to compare with.
            instances: The names of those to count, if not all.

        Returns:
            Its `value`, `low` and `high`. It prints as `+3.1 [+2.8, +3.4]`, and `format("+.2f")`
            gives other digits. None if the agent's objective is 0.

        Raises:
            InputError: An agent did not finish, or an instance was not played.
        """
        names = [instance["name"] for instance in self.document["instances"]]
        chosen = [instances] if isinstance(instances, str) else instances
        rows = [_place("instance", name, names) for name in (names if chosen is None else chosen)]
        if not rows:
            raise InputError("a gap needs at least one instance")
        for label in (agent, over):
            _place("finished agent", label, list(self._objectives))
        theirs, ours = self._objectives[over][rows], self._objectives[agent][rows]
        return gap_of(theirs, ours, self.document["weighs_equally"])

    def tables(self) -> dict[str, Table]:
        """The printed tables, each with its `title`, `header`, `rows` and `markdown()`.

        Every board has `ranking`, `seconds` and `terminal`. A suite such as `ports` adds
        `by_instance`, and one such as `paper` adds `mean_gaps`, `by_size` and
        `by_size_over_company`.
        """
        return tables.text_tables(self.document)

    def to_frame(self, table: str = "agents") -> pandas.DataFrame:
        """A pandas data frame, with the columns of the CSV files.

        Args:
            table: `agents`, for a row an agent, or `episodes`.

        Raises:
            InputError: For any other name.
            MissingExtraError: If pandas is not installed.
        """
        _place("table", table, ["agents", "episodes"])
        if table == "episodes":
            return as_frame(EPISODE_COLUMNS, ([*row.values()] for row in self.episodes))
        rows = [row for row in standing_rows(self.document) if row["quay_cranes"] == "all"]
        header = [name for name in rows[0] if name not in ("quay_cranes", *RUN_COLUMNS)]
        return as_frame(header, ([row[name] for name in header] for row in rows))

    def save(self, folder: str | Path) -> None:
        """Write leaderboard.json, leaderboard.csv, leaderboard.md and episodes.csv.

        Raises:
            InputError: A file cannot be written.
        """
        folder, rows = Path(folder), standing_rows(self.document)
        write_json(folder / "leaderboard.json", self.document)
        write_csv(folder / "leaderboard.csv", [*rows[0]], [[*row.values()] for row in rows])
        write_text(folder / "leaderboard.md", str(self))
        write_csv(folder / "episodes.csv", EPISODE_COLUMNS, [[*e.values()] for e in self.episodes])

    def __str__(self) -> str:
        return tables.as_markdown(self.document)

    def __repr__(self) -> str:
        names = ", ".join(agent["name"] for agent in self.document["agents"])
        return f"<Leaderboard of {self.document['scenario']}: {names}>"

    def _repr_html_(self) -> str:
        return as_html(self.tables().values(), tables.notes(self.document))


def _place(kind: str, name: str, known: list[str]) -> int:
    if name not in known:
        hint = did_you_mean(str(name), known)
        raise InputError(f"the board has no {kind} {name!r}{hint}: it has {', '.join(known)}")
    return known.index(name)
