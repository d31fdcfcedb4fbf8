"""`truckdispatch generate`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

from truckdispatch_env.cli import options
from truckdispatch_env.cli.output import print_json, refuse_overwrite


def generate(
    scenario: options.Scenario,
    out: Annotated[Path, Option("--out", metavar="DIR", help="The folder to write.")],
    seed: options.Seed = 0,
    trucks: options.Trucks = None,
    cranes_per_block: Annotated[
        int | None, Option("--cranes-per-block", help="Trucks that a yard block serves at once.")
    ] = None,
    order_window: Annotated[
        int | None, Option("--order-window", help="Above 1, a QC may serve WIs out of turn.")
    ] = None,
    hold_seconds: Annotated[
        float | None, Option("--hold-seconds", help="How long a held truck stands.")
    ] = None,
    vessel_weight: Annotated[
        float | None, Option("--vessel-weight", help="The weight of the vessels' turnarounds.")
    ] = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Write one seed's episode as a clean scenario folder.

    Run with the same seed, the folder gives the same result as the name.
    """
    from truckdispatch_env.io.opening import open_suite
    from truckdispatch_env.io.save import save_scenario

    refuse_overwrite(out, force=force)
    drawn = open_suite(
        scenario,
        trucks=trucks,
        cranes_per_block=cranes_per_block,
        order_window=order_window,
        hold_seconds=hold_seconds,
        vessel_weight=vessel_weight,
    ).draw(seed)
    save_scenario(drawn, out, overwrite=force)
    if as_json:
        print_json({"format": 1, "scenario": drawn.name, "seed": seed, "out": str(out)})
    else:
        size = f"{len(drawn.work):,} WIs, {len(drawn.events):,} events"
        print(f"Wrote {drawn.name}, seed {seed}, to {out}: {size}")
