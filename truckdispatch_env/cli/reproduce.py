"""`truckdispatch reproduce`: the paper's tables."""

from __future__ import annotations

from itertools import product
from typing import Any

from truckdispatch_env.cli import options
from truckdispatch_env.cli.output import print_json, print_table

_HALVES = {
    "total QC makespan": ("total_qc_makespan", "makespan_gap"),
    "total travel": ("total_travel", "travel_gap"),
}


def reproduce(
    seeds: options.Seeds = 30,
    workers: options.Workers = 1,
    cluster: options.Cluster = None,
    json: options.Json = False,
) -> None:
    """Print the paper's Tables III and IV beside this simulator's."""
    from truckdispatch_env.experiments.paper import reproduction
    from truckdispatch_env.experiments.statistics import Estimate

    document = reproduction.reproduce(seeds, workers=workers, cluster=cluster)
    if json:
        print_json(document)
        return

    def cells(row: dict[str, Any], key: str, spec: str) -> list[str]:
        return [Estimate(**row["here"][key]).format(spec), format(row["paper"][key], spec)]

    print("The paper's instances were never published. These are regenerated from their names.")
    print(f"Means over seeds 0 to {seeds - 1}, with 95% intervals.\n")
    for table, (figure, (seconds, gap)) in product(document["tables"], _HALVES.items()):
        print_table(
            f"Table {table['table']}, {table['trucks']} trucks: {figure}",
            ["instance", "h1 (s)", "paper", "gap over company (%)", "paper"],
            [
                [row["name"], *cells(row, seconds, ",.0f"), *cells(row, gap, ".2f")]
                for row in [*table["instances"], *table["sizes"], table["total"]]
            ],
        )
    print("The paper's totals are worked out from its rows. Table III prints 4.46% for travel.\n")
    print_table(
        "The paper's claims",
        ["claim", "margin (points of gap)", "here"],
        [
            [claim["claim"], Estimate(**claim["margin"]).format(".2f"), claim["verdict"]]
            for claim in document["claims"]
        ],
    )
    calibration = document["calibration"]
    print(
        "Calibration, as the mean absolute log ratio to Table III on the 6- and 10-QC instances: "
        f"makespan {calibration['total_qc_makespan']:.3f}, travel {calibration['total_travel']:.3f}"
    )
