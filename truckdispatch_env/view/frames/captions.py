"""The words of a frame, whether it is a picture or text."""

from __future__ import annotations

from typing import Any

from truckdispatch_env.observation.heuristics import HEURISTICS
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim.state import State
from truckdispatch_env.view.frames.statuses import Statuses, TruckStatus
from truckdispatch_env.wording import shorten

NO_DISPATCH = "No dispatch yet"


def progress(sim: State, seen: Statuses) -> str:
    done = len(sim.work) - sim.clock.work_to_finish
    starved = seen.cranes["is_idle"].sum()
    held = (seen.trucks["status"] == TruckStatus.HELD).sum()
    text = f"{done:,} of {len(sim.work):,} WIs done · {starved} of {len(sim.quays)} QCs starved"
    return f"{text} · {held} truck{'s' * int(held > 1)} held" if held else text


def last_dispatch(scenario: Scenario, sim: State) -> str:
    if not sim.clock.dispatches:
        return NO_DISPATCH
    return dispatch_text(scenario, sim.dispatches[sim.clock.dispatches - 1])


def dispatch_text(scenario: Scenario, dispatch: Any) -> str:
    work = shorten(scenario.work.names[dispatch.work], 16)
    crane = shorten(scenario.terminal.names[dispatch.quay_crane], 16)
    chooser = "" if dispatch.heuristic == NONE else f", by {HEURISTICS[dispatch.heuristic]}"
    verb = "is redirected to" if dispatch.redirected else "takes"
    return f"Truck {dispatch.truck} {verb} WI {work} of {crane}{chooser}"
