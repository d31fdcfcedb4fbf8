"""The sweep over fleet sizes for one instance, at one travel time and crane speed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from truckdispatch_env.experiments.fleet.trials import (
    Trial,
    Trials,
    remembering,
    scaled,
    without_yard_queues,
)
from truckdispatch_env.experiments.statistics import mean_estimate
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.settings import Disruptions
from truckdispatch_env.scenario.suites import Instance

Document = dict[str, Any]

YARD_LIMIT_PERCENT = 2.0
"""The yard is the limit where its queues cost the best fleet more than this share of moves."""
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Sweep:
    """One task. `instance` draws no events: `disruptions` are drawn anew for each fleet size."""

    instance: Instance
    disruptions: Disruptions
    travel: float
    crane_speed: float
    agent: Any
    against: Any
    seeds: int
    within: float
    utilisation: float | None


def run_sweep(sweep: Sweep) -> Document:
    draw = remembering(partial(_episode, sweep))
    trials = Trials(draw, sweep.seeds, sweep.agent)
    # Too many trucks crowd the yard with work that is not yet needed, so more is not always better.
    best = max(map(trials.at, trials.ladder()), key=lambda trial: trial.moves_per_hour.mean())
    enough = trials.smallest(_target(sweep, best))
    no_queues = Trials(lambda seed: without_yard_queues(draw(seed)), sweep.seeds, sweep.agent)
    free_flow = no_queues.at(trials.unlimited)
    yard_loss = max(0.0, 100 * (1 - best.moves_per_hour.mean() / free_flow.moves_per_hour.mean()))
    against = None
    if sweep.against is not None:
        theirs = Trials(draw, sweep.seeds, sweep.against)
        against = _savings(trials, theirs, draw(0).settings.trucks)
    return {
        "instance": sweep.instance.name,
        "travel": sweep.travel,
        "crane_speed": sweep.crane_speed,
        "quay_cranes": trials.quay_cranes,
        "smallest_fleet": None if enough is None else _figures(trials.at(enough)),
        "best_fleet": _figures(best),
        "yard_loss_percent": float(yard_loss),
        "yard_is_limit": bool(yard_loss > YARD_LIMIT_PERCENT),
        "against": against,
        "fleets": [_figures(trials.played[trucks]) for trucks in sorted(trials.played)],
    }


def _episode(sweep: Sweep, seed: int) -> Scenario:
    scenario = scaled(sweep.instance.draw(seed), sweep.travel, sweep.crane_speed)
    settings = scenario.settings.model_copy(update={"disruptions": sweep.disruptions})
    return replace(scenario, settings=settings)


def _target(sweep: Sweep, best: Trial) -> Callable[[Trial], bool]:
    if (utilisation := sweep.utilisation) is not None:
        return lambda trial: trial.utilisation.mean() >= utilisation * (1 - _ROUNDING)
    moves = best.moves_per_hour.mean() * (1 - sweep.within / 100 - _ROUNDING)
    return lambda trial: trial.moves_per_hour.mean() >= moves


def _savings(trials: Trials, theirs: Trials, trucks: int) -> Document:
    """The fewest trucks with which each agent equals the other's makespan with the given fleet.

    The other agent is cut down too, so trucks that it never needed do not count as saved.
    """
    makespan = float(theirs.at(trucks).makespan.mean())
    ours, their_least = (
        each.smallest(lambda trial: trial.makespan.mean() <= makespan * (1 + _ROUNDING))
        for each in (trials, theirs)
    )
    return {
        "trucks": trucks,
        "total_qc_makespan": makespan,
        "against_needs": their_least,
        "agent_needs": ours,
        "trucks_saved": None if ours is None or their_least is None else their_least - ours,
    }


def _figures(trial: Trial) -> Document:
    return {
        "trucks": trial.trucks,
        "utilisation": asdict(mean_estimate(trial.utilisation)),
        "moves_per_hour": asdict(mean_estimate(trial.moves_per_hour)),
        "total_qc_makespan": asdict(mean_estimate(trial.makespan)),
    }
