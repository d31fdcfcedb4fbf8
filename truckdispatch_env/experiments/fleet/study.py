"""Sweeps for every instance of a scenario, over a grid of travel times and crane speeds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from truckdispatch_env.experiments.executors import open_executor
from truckdispatch_env.experiments.fleet.sweep import Document, Sweep, run_sweep
from truckdispatch_env.io.opening import ScenarioLike, open_suite
from truckdispatch_env.policies.registry import agent_label, load_agent
from truckdispatch_env.progress import track
from truckdispatch_env.scenario.seeds import TEST_SEEDS
from truckdispatch_env.scenario.settings import Disruptions, Options
from truckdispatch_env.storage import write_csv, write_json

Factors = Annotated[tuple[Annotated[float, Field(ge=0.01, le=100)], ...], Field(max_length=20)]

_ESTIMATES = ("utilisation", "moves_per_hour", "total_qc_makespan")
_CELL = ("instance", "travel", "crane_speed", "quay_cranes")


class _Request(Options):
    seeds: Annotated[int, Field(ge=1, le=len(TEST_SEEDS))]
    within: Annotated[float, Field(ge=0, lt=100)]
    utilisation: Annotated[float, Field(gt=0, le=100)] | None
    travel: Factors
    crane_speed: Factors


@dataclass(frozen=True)
class FleetStudy:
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

    def save(self, folder: str | Path) -> None:
        """Write fleet.json, sweep.csv with every fleet played, and grid.csv with the answers."""
        sweeps, bounds = self.document["sweeps"], ("value", "low", "high")
        write_json(Path(folder, "fleet.json"), self.document)
        columns = [name + suffix for name in _ESTIMATES for suffix in ("", "_low", "_high")]
        write_csv(
            Path(folder, "sweep.csv"),
            [*_CELL, "trucks", *columns],
            (
                [*map(sweep.get, _CELL), fleet["trucks"]]
                + [fleet[name][bound] for name in _ESTIMATES for bound in bounds]
                for sweep in sweeps
                for fleet in sweep["fleets"]
            ),
        )
        yard = ("yard_loss_percent", "yard_is_limit")
        write_csv(
            Path(folder, "grid.csv"),
            [*_CELL, *yard, "smallest_fleet", "trucks_saved"],
            (
                [
                    *map(sweep.get, (*_CELL, *yard)),
                    (sweep["smallest_fleet"] or {}).get("trucks"),
                    (sweep["against"] or {}).get("trucks_saved"),
                ]
                for sweep in sweeps
            ),
        )


def study_fleet(
    scenario: ScenarioLike,
    agent: Any = "h1",
    seeds: int = 10,
    *,
    within: float = 2.0,
    utilisation: float | None = None,
    travel: Sequence[float] = (0.5, 1.0, 1.5),
    crane_speed: Sequence[float] = (0.8, 1.0, 1.25),
    against: Any = None,
    workers: int = 1,
    cluster: str | None = None,
    **settings: Any,
) -> FleetStudy:
    """Find the smallest fleet that reaches a target, on test seeds 0 to `seeds` - 1.

    The target is moves an hour `within` so many percent of the best that any fleet gives, or else
    a QC `utilisation` in percent. `travel` and `crane_speed` are factors, and always include 1.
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
    disruptions = suite.settings.disruptions
    if disruptions != Disruptions():
        suite = open_suite(scenario, **settings | {"disruptions": Disruptions()})
    for each in [agent] if against is None else [agent, against]:
        load_agent(each)  # a wrong name fails here, and not in a worker

    travels, speeds = (sorted({1.0, *each}) for each in (request.travel, request.crane_speed))
    target = request.model_dump(include={"seeds", "within", "utilisation"})
    tasks = [
        Sweep(instance, disruptions, *cell, agent, against if cell == (1, 1) else None, **target)
        for instance in suite.instances
        for cell in product(travels, speeds)
    ]
    with open_executor(workers, cluster) as executor:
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
