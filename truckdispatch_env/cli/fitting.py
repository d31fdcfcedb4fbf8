"""What `calibrate` and `init` print of a fit."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from truckdispatch_env.cli.output import print_table
from truckdispatch_env.progress import say

if TYPE_CHECKING:
    from truckdispatch_env.experiments.replay import Comparison
    from truckdispatch_env.io.history import History
    from truckdispatch_env.scenario.model import Scenario


def judge_by_history(model: Scenario, history: History, seed: int = 0) -> dict[str, Any]:
    """The history beside its replay, and what it cannot show, ready for JSON."""
    from truckdispatch_env.experiments.replay import replay

    say("Playing the history in the fitted terminal. A first run compiles, which takes a minute.")
    played = replay(model, history, seed)
    return {"moves": len(history.work), "trucks": model.settings.trucks, **played} | {
        "cannot_fit": history.blind_spots()
    }


def print_judgement(judgement: dict[str, Any]) -> None:
    from truckdispatch_env.scenario.tables import ONLY_VESSEL

    title = "Moves an hour, with {trucks:,} trucks dispatched by {agent}".format_map(judgement)
    headings = ["moves", "logged", "simulated", "difference"]
    print_table(
        title, ["QC", *headings], _rows([*judgement["moves_per_hour"], judgement["overall"]])
    )
    if [vessel["name"] for vessel in judgement["vessel_hours"]] != [ONLY_VESSEL]:
        title = "Hours from a vessel's first move to its last"
        print_table(title, ["vessel", *headings], _rows(judgement["vessel_hours"]))
    for limit in judgement["cannot_fit"]:
        print(f"not fitted: {limit}")


def _rows(comparisons: Iterable[Comparison]) -> Iterator[list[str]]:
    for each in comparisons:
        logged, simulated = each["logged"], each["simulated"]
        figures = ["" if figure is None else f"{figure:.1f}" for figure in (logged, simulated)]
        difference = f"{simulated / logged - 1:+.0%}" if logged and simulated else ""
        yield [each["name"], f"{each['moves']:,}", *figures, difference]
