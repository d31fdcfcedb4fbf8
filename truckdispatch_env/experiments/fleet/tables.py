"""A fleet study as text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from truckdispatch_env.experiments.fleet.sweep import YARD_LIMIT_PERCENT, Document
from truckdispatch_env.experiments.statistics import Estimate
from truckdispatch_env.experiments.tables import Table

if TYPE_CHECKING:
    from truckdispatch_env.experiments.fleet.study import FleetStudy

_FLEET_HEADER = ["trucks", "a QC", "QC utilisation (%)", "moves an hour a QC"]
_NEVER = "no fleet"


def text_tables(study: FleetStudy) -> Iterator[Table]:
    document, sweeps = study.document, study.sweeps()
    played = f"{document['scenario']}, {document['agent']}, seeds 0 to {document['seeds'] - 1}"
    if len(sweeps) == 1:
        rows = [_fleet_cells(sweeps[0], fleet) for fleet in sweeps[0]["fleets"]]
        yield Table(f"{played}, with 95% intervals", _FLEET_HEADER, rows)
    yield Table(
        f"{played}: the smallest fleet {target_text(document)}",
        ["instance", *_FLEET_HEADER, "best moves", "lost in yard queues (%)"],
        [
            [
                sweep["instance"],
                *_fleet_cells(sweep, sweep["smallest_fleet"]),
                f"{sweep['best_fleet']['moves_per_hour']['value']:.1f}",
                f"{sweep['yard_loss_percent']:.1f}{'*' if sweep['yard_is_limit'] else ' '}",
            ]
            for sweep in sweeps
        ],
    )
    yield Table(
        "Trucks a QC, by travel time and crane speed",
        ["travel time", *(f"speed x{speed:g}" for speed in document["crane_speed"])],
        [
            [f"x{travel:g}", *(grid_text(study, travel, s) for s in document["crane_speed"])]
            for travel in document["travel"]
        ],
    )
    if document["against"] is not None:
        yield _savings(document, sweeps)


def yard_note(study: FleetStudy) -> str:
    """What the tables' stars mean, or that there are none."""
    if not any(sweep["yard_is_limit"] for sweep in study.document["sweeps"]):
        return "The fleet is the only limit: with enough trucks, yard queues cost next to nothing."
    return (
        "* The yard, not the fleet, is the limit: with any number of trucks, its queues cost "
        f"over {YARD_LIMIT_PERCENT:g}% of the moves."
    )


def target_text(document: Document) -> str:
    if document["utilisation"] is not None:
        return f"with {document['utilisation']:g}% QC utilisation"
    return f"within {document['within']:g}% of the best moves an hour"


def grid_text(study: FleetStudy, travel: float, crane_speed: float) -> str:
    """Trucks a QC, with a star if the yard is the limit, and in a suite on how many instances."""
    trucks = study.trucks_per_quay_crane(travel, crane_speed)
    limits = [sweep["yard_is_limit"] for sweep in study.sweeps(travel, crane_speed)]
    text = _NEVER if trucks is None else f"{trucks:.1f}"
    if not any(limits):
        return text
    return f"{text}*" if len(limits) == 1 else f"{text} (* {sum(limits)} of {len(limits)})"


def _fleet_cells(sweep: Document, fleet: Document | None) -> list[str]:
    if fleet is None:
        return [_NEVER, "", "", ""]
    return [
        str(fleet["trucks"]),
        f"{fleet['trucks'] / sweep['quay_cranes']:.1f}",
        *(Estimate(**fleet[name]).format(".1f") for name in ("utilisation", "moves_per_hour")),
    ]


def _savings(document: Document, sweeps: list[Document]) -> Table:
    agent, against = document["agent"], document["against"]
    trucks, *others = {sweep["against"]["trucks"] for sweep in sweeps}
    fleet = "each terminal's own fleet" if others else f"{trucks} trucks"
    counts = ("against_needs", "agent_needs", "trucks_saved")
    return Table(
        f"The fewest trucks that equal the total QC makespan of {against} with {fleet}",
        ["instance", "makespan (s)", against, agent, "saved"],
        [
            [sweep["instance"], f"{saving['total_qc_makespan']:,.0f}"]
            + [_NEVER if saving[name] is None else str(saving[name]) for name in counts]
            for sweep in sweeps
            for saving in [sweep["against"]]
        ],
    )
