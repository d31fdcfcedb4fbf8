"""The words of a frame, whether it is a picture or text."""

from __future__ import annotations

from typing import Any

from truckdispatch_env.observation.heuristics import HEURISTICS
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim.state import State
from truckdispatch_env.view.frames.playback import Statuses
from truckdispatch_env.view.reports.style import shorten

NO_DECISION = "No decision yet"


def progress(sim: State, seen: Statuses) -> str:
    done = len(sim.work) - sim.clock.work_to_finish
    starved = seen.cranes["is_idle"].sum()
    return f"{done:,} of {len(sim.work):,} WIs done · {starved} of {len(sim.quays)} QCs starved"


def last_decision(scenario: Scenario, sim: State) -> str:
    if not sim.clock.dispatches:
        return NO_DECISION
    return decision(scenario, sim.dispatches[sim.clock.dispatches - 1])


def decision(scenario: Scenario, dispatch: Any) -> str:
    work = shorten(scenario.work.names[dispatch.work], 16)
    crane = shorten(scenario.terminal.names[dispatch.quay_crane], 16)
    chooser = "" if dispatch.heuristic == NONE else f", by {HEURISTICS[dispatch.heuristic]}"
    verb = "is redirected to" if dispatch.redirected else "takes"
    return f"Truck {dispatch.truck} {verb} WI {work} of {crane}{chooser}"
