"""Sweeps for every instance of a scenario, over a grid of travel times and crane speeds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from truckdispatch_env.errors import InputError
from truckdispatch_env.experiments.executors import open_executor
from truckdispatch_env.experiments.fleet.sweep import Document, Sweep, run_sweep
from truckdispatch_env.experiments.fleet.tables import text_tables, yard_note
from truckdispatch_env.experiments.tables import as_frame, as_html
from truckdispatch_env.experiments.warm_up import share_compiling
from truckdispatch_env.io.opening import ScenarioLike, open_suite
from truckdispatch_env.policies.registry import AgentLike, agent_label, for_workers, load_agent
from truckdispatch_env.progress import track
from truckdispatch_env.scenario.seeds import TEST_SEEDS
from truckdispatch_env.scenario.settings import Disruptions, Options
from truckdispatch_env.storage import write_csv, write_json

if TYPE_CHECKING:
    import pandas

Factors = Annotated[tuple[Annotated[float, Field(ge=0.01, le=100)], ...], Field(max_length=20)]

_ESTIMATES = ("utilisation", "moves_per_hour", "total_qc_makespan")
_CELL = ("instance", "travel", "crane_speed", "quay_cranes")


class _Request(Options):
    seeds: Annotated[int, Field(ge=1, le=len(TEST_SEEDS))]
    within: Annotated[float, Field(ge=0, lt=100)]
    utilisation: Annotated[float, Field(gt=0, le=100)] | None
    travel: Factors
    crane_speed: Factors


@dataclass(frozen=True, repr=False)
class FleetStudy:
    """What `td.study_fleet` returns. It shows as tables in a notebook."""

    document: Document
    """Everything, ready for JSON. `sweeps` has one entry for each instance and cell of the grid."""

    def sweeps(self, travel: float = 1.0, crane_speed: float = 1.0) -> list[Document]:
        """Each instance's sweep in one cell: by default, the terminal as it is."""
        cell = travel, crane_speed
        return [s for s in self.document["sweeps"] if (s["travel"], s["crane_speed"]) == cell]

    def trucks_per_quay_crane(self, travel: float = 1.0, crane_speed: float = 1.0) -> float | None:
        """The smallest fleets over the QCs, of all instances. None if one misses the target."""
        sweeps = self.sweeps(travel, crane_speed)
        if any(sweep["smallest_fleet"] is None for sweep in sweeps):
            return None
        trucks = sum(sweep["smallest_fleet"]["trucks"] for sweep in sweeps)
        return trucks / sum(sweep["quay_cranes"] for sweep in sweeps)

    def to_frame(self, table: str = "grid") -> pandas.DataFrame:
        """A pandas data frame, with the columns of the CSV files.

        Args:
            table: `grid`, for the answers, or `sweep`, for every fleet played.

        Raises:
            InputError: For any other name.
            MissingExtraError: If pandas is not installed.
        """
        if table not in _FILES:
            raise InputError(f"a fleet study has no table {table!r}: choose {' or '.join(_FILES)}")
        return as_frame(*_FILES[table](self.document["sweeps"]))

    def save(self, folder: str | Path) -> None:
        """Write fleet.json, sweep.csv with every fleet played, and grid.csv with the answers."""
        write_json(Path(folder, "fleet.json"), self.document)
        for name, table in _FILES.items():
            write_csv(Path(folder, f"{name}.csv"), *table(self.document["sweeps"]))

    def __repr__(self) -> str:
        return f"<FleetStudy of {self.document['scenario']} under {self.document['agent']}>"

    def _repr_html_(self) -> str:
        return as_html(text_tables(self), [yard_note(self)])


def _sweep_rows(sweeps: list[Document]) -> tuple[list[str], list[list[Any]]]:
    columns = [name + suffix for name in _ESTIMATES for suffix in ("", "_low", "_high")]
    return [*_CELL, "trucks", *columns], [
        [*map(sweep.get, _CELL), fleet["trucks"]]
        + [fleet[name][bound] for name in _ESTIMATES for bound in ("value", "low", "high")]
        for sweep in sweeps
        for fleet in sweep["fleets"]
    ]


def _grid_rows(sweeps: list[Document]) -> tuple[list[str], list[list[Any]]]:
    plain = (*_CELL, "yard_loss_percent", "yard_is_limit")
    return [*plain, "smallest_fleet", "trucks_saved"], [
        [
            *map(sweep.get, plain),
            (sweep["smallest_fleet"] or {}).get("trucks"),
            (sweep["against"] or {}).get("trucks_saved"),
        ]
        for sweep in sweeps
    ]


_FILES = {"grid": _grid_rows, "sweep": _sweep_rows}


def study_fleet(
    scenario: ScenarioLike,
    agent: AgentLike = "h1",
    seeds: int = 10,
    *,
    within: float = 2.0,
    utilisation: float | None = None,
    travel: Sequence[float] = (0.5, 1.0, 1.5),
    crane_speed: Sequence[float] = (0.8, 1.0, 1.25),
    against: AgentLike | None = None,
    workers: int = 1,
    cluster: str | None = None,
    **settings: Any,
) -> FleetStudy:
    """Find the smallest fleet that reaches a target, on test seeds 0 to `seeds` - 1.

    Args:
        scenario: A suite, an instance or a terminal's files.
        agent: What `td.load_agent` takes.
        seeds: How many seeds each fleet size plays.
        within: The target: moves an hour within so many percent of the best that any fleet gives.
        utilisation: A QC utilisation in percent, as the target instead.
        travel: Factors on every travel time. 1 is always included.
        crane_speed: Factors on the speed of every crane. 1 is always included.
        against: Another agent, to count the trucks saved over it.
        workers: The number of local processes that play.
        cluster: The address of a Dask scheduler, in place of local workers.
        **settings: They replace the scenario's own.

    Returns:
        The smallest fleet for each instance and each pair of factors, and every fleet played.

    Raises:
        InputError: An argument is wrong, or an agent fails.

    Example:
        ```python
        study = td.study_fleet("3-30:30-4-1:1", "h1", seeds=3, travel=[2], crane_speed=[])
        print(study.trucks_per_quay_crane(), study.trucks_per_quay_crane(travel=2))
        ```
    """
    request = _Request.parse(
        {
            "seeds": seeds,
            "within": within,
            "utilisation": utilisation,
            "travel": travel,
            "crane_speed": crane_speed,
        }
    )
    suite = open_suite(scenario, **settings)
    disruptions = [instance.settings.disruptions for instance in suite.instances]
    if any(each != Disruptions() for each in disruptions):
        suite = open_suite(scenario, **settings | {"disruptions": Disruptions()})
    agent, against = for_workers(agent), for_workers(against)
    agents = [agent] if against is None else [agent, against]
    for each in agents:
        load_agent(each)  # a wrong name fails here, and not in a worker

    travels, speeds = (sorted({1.0, *each}) for each in (request.travel, request.crane_speed))
    target = request.model_dump(include={"seeds", "within", "utilisation"})
    tasks = [
        Sweep(instance, rates, *cell, agent, against if cell == (1, 1) else None, **target)
        for instance, rates in zip(suite.instances, disruptions, strict=True)
        for cell in product(travels, speeds)
    ]
    with open_executor(workers, cluster) as executor:
        share_compiling(executor, agents)
        sweeps = list(track(executor.map(run_sweep, tasks), len(tasks), "Fleet sweeps"))
    return FleetStudy(
        {
            "format": 1,
            "scenario": suite.name,
            "agent": agent_label(agent),
            "against": None if against is None else agent_label(against),
            **target,
            "travel": travels,
            "crane_speed": speeds,
            "sweeps": sweeps,
        }
    )
