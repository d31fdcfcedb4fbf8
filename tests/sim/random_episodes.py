"""Random small terminals under every rule and kind of event, and what must hold in each episode.

Times are often multiples of ten seconds, so that many things fall on one instant.
"""

from __future__ import annotations

import dataclasses
import math
from functools import cache
from typing import Any

import gymnasium as gym
import numpy as np

import truckdispatch_env as td
from truckdispatch_env.envs.single import current_episode
from truckdispatch_env.experiments.episodes import result_of
from truckdispatch_env.policies.registry import default_agent_names
from truckdispatch_env.scenario.settings import Disruptions, Settings
from truckdispatch_env.scenario.tables import NONE, EventKind, Kind, Terminal, Work, event_table
from truckdispatch_env.verify.checker import check_result

RANDOM_ACTIONS = {"random QCs": "TruckDispatchDirect-v0", "random holds": "TruckDispatchFull-v0"}
"""Players that take any action at each step of an env, masked or not."""
MOST_STEPS = 100_000
SCRIPTED_KINDS = [kind for kind in EventKind if kind != EventKind.RELEASE]


def players() -> list[str]:
    """All but `rollout`, which takes a thousand times as long."""
    return [*default_agent_names(), *RANDOM_ACTIONS]


def random_scenario(seed: int) -> td.Scenario:
    return with_random_rules(_plain_scenario(seed), seed)


def with_random_rules(scenario: td.Scenario, seed: int) -> td.Scenario:
    """Each rule beyond the paper is in force for about half of the seeds."""
    rng = np.random.default_rng([seed, 1])
    terminal, work = scenario.terminal, scenario.work
    if rng.random() < 0.5:
        cranes = rng.integers(1, 4, len(terminal.names))
        terminal = dataclasses.replace(
            terminal, cranes=np.where(terminal.kinds == Kind.YARD, cranes, 1)
        )
    if rng.random() < 0.5:
        by_crane = rng.integers(0, 3, len(terminal.names))[scenario.quay_crane]
        vessels = by_crane if rng.random() < 0.5 else rng.integers(0, 3, len(work))
        used, vessels = np.unique(vessels, return_inverse=True)
        work = dataclasses.replace(work, vessels=vessels, vessel_names=tuple(map(str, used)))
    return dataclasses.replace(scenario, terminal=terminal, work=work).with_settings(
        vessel_weight=rng.choice([0, 0, 1, 4]),
        vessel_priorities={name: rng.choice([0, 0.3, 1, 2]) for name in work.vessel_names[1:]},
        order_window=rng.choice([1, 1, 1, 2, 3, 50]),
        hold_seconds=rng.choice([10, 30, 60, 7.3]),
    )


def _plain_scenario(seed: int) -> td.Scenario:
    rng = np.random.default_rng(seed)
    terminal = _terminal(rng)
    work = _work(rng, terminal)
    trucks = int(rng.choice([1, 2, 3, 5, 8, len(work) + 3]))
    settings = Settings(
        trucks=trucks,
        start=tuple(rng.choice(terminal.names, trucks).tolist()),
        deterministic=rng.random() < 0.6,
        makespan_weight=rng.choice([1, 2.5]),
        travel_weight=rng.choice([0, 0.1, 3]),
        reorder_sources=rng.random() < 0.5,
        gantry_speed=rng.choice([0.5, 1, 10]),
        slowdown_factor=2,
        disruptions=_rates(rng) if rng.random() < 0.5 else Disruptions(),
    )
    scenario = td.Scenario(terminal, work, settings, name=f"random terminal {seed}")
    return dataclasses.replace(scenario, events=_script(rng, scenario))


def _tens(rng: np.random.Generator, least: int, most: int, shape: Any = None) -> Any:
    return 10.0 * rng.integers(least // 10, most // 10 + 1, shape)


def _terminal(rng: np.random.Generator) -> Terminal:
    quays, yards = rng.integers(1, 5), rng.integers(1, 4)
    kinds = rng.permutation([Kind.QUAY] * quays + [Kind.YARD] * yards + [Kind.PARKING])
    count = len(kinds)
    return Terminal(
        names=tuple(f"{Kind(kind).name}{place}" for place, kind in enumerate(kinds)),
        kinds=kinds,
        mean_seconds=np.where(kinds == Kind.PARKING, np.nan, _tens(rng, 10, 60, count)),
        travel=_tens(rng, 0, rng.choice([10, 60, 200]), (count, count)) * (1 - np.eye(count)),
        x=100.0 * rng.permutation(count),
        y=100.0 * (kinds != Kind.QUAY),
    )


def _work(rng: np.random.Generator, terminal: Terminal) -> Work:
    count = rng.integers(1, 31)
    quay = rng.choice(terminal.quay_cranes, count)
    yard, second = rng.choice(terminal.yard_cranes, (2, count))
    is_load = rng.random(count) < rng.choice([0.1, 0.5, 0.9])
    work = Work(
        source=np.where(is_load, yard, quay),
        destination=np.where(is_load, quay, yard),
        second_source=np.where(is_load & (rng.random(count) < 0.3), second, NONE),
    )
    if rng.random() < 0.4:
        return work
    keys, lists = np.unique(3 * quay + rng.integers(0, 3, count), return_inverse=True)
    releases = _tens(rng, 0, 600, len(keys)) * (rng.random(len(keys)) < 0.6)
    names = tuple(map(str, keys))
    return dataclasses.replace(work, lists=lists, list_names=names, releases=releases)


def _rates(rng: np.random.Generator) -> Disruptions:
    rates: dict[str, Any] = {}
    for name in Disruptions.model_fields:
        if name == "list_length":
            rates[name] = rng.integers(0, 6)
        elif name.endswith("_share"):
            rates[name] = rng.choice([0, 0.5, 1])
        elif name.endswith("_seconds"):
            rates[name] = rng.choice([10, 100])
        else:
            rates[name] = rng.choice([0, 5, 40])
    return Disruptions(**rates)


def _script(rng: np.random.Generator, scenario: td.Scenario) -> Any:
    terminal, work = scenario.terminal, scenario.work
    quays, yards, x = terminal.quay_cranes, terminal.yard_cranes, terminal.x.copy()
    kinds = rng.choice(SCRIPTED_KINDS, rng.integers(1, 12))
    rows = []
    for time in np.sort(_tens(rng, 0, rng.choice([200, 1000]), rng.choice([0, 5, 30, 80]))):
        kind, quay, row = rng.choice(kinds), rng.choice(quays), rng.integers(len(work))
        truck, seconds = rng.integers(scenario.settings.trucks), _tens(rng, 10, 100)
        other = rng.choice([np.nan, *quays[quays != quay]])
        if kind == EventKind.RELOCATE:
            left = x[quays][x[quays] < x[quay]].max(initial=x[quay] - 200)
            right = x[quays][x[quays] > x[quay]].min(initial=x[quay] + 200)
            x[quay] = left + (right - left) * rng.choice([0.1, 0.5, 0.9])
        target, value = {
            EventKind.RELOCATE: (quay, x[quay]),
            EventKind.HANDOVER: (rng.choice([quay, NONE]), other),
            EventKind.INTERRUPT: (scenario.quay_crane[row], work.lists[row]),
            EventKind.POSTPONE: (quay, rng.integers(1, 4)),
            EventKind.ADVANCE: (quay, rng.integers(1, 4)),
            EventKind.REDIRECT: (truck, other),
            EventKind.OUTSIDE_TRUCK: (rng.choice(yards), seconds),
            EventKind.SLOWDOWN: (rng.integers(len(terminal.names)), seconds),
            EventKind.RESHUFFLE: (row, seconds),
            EventKind.CRANE_BREAKDOWN: (rng.choice([*quays, *yards]), seconds),
            EventKind.TRUCK_BREAKDOWN: (truck, seconds),
        }[kind]
        if kind != EventKind.INTERRUPT or work.list_names:
            rows.append((time, kind, target, value))
    return event_table(rows)


def faults_of(seed: int, player: str) -> list[str]:
    """Play the seed's random terminal to its end, and say what went wrong."""
    scenario = random_scenario(seed)
    if player in RANDOM_ACTIONS:
        result, faults = play_random_actions(scenario, seed, RANDOM_ACTIONS[player])
    else:
        result, faults = td.simulate(scenario, _load(player), seed), []
    if result.objective < result.lower_bound:
        faults.append(f"the objective {result.objective} is below its bound {result.lower_bound}")
    return faults + check_result(result)


@cache
def _load(name: str) -> td.Agent:
    return td.load_agent(name)


def play_random_actions(
    scenario: td.Scenario, seed: int, env_id: str
) -> tuple[td.Result, list[str]]:
    """The episode, and what was wrong with its observations, its length or its return."""
    env = gym.make(env_id, scenario=scenario, reward="objective", disable_env_checker=True)
    rng, faults = np.random.default_rng(seed), []
    last_action, eagerness = env.action_space.n - 1, rng.choice([0, 0.5, 0.9])
    observation, _ = env.reset(seed=seed)
    total, steps, is_over = 0.0, 0, False
    while not is_over:
        if observation not in env.observation_space:
            faults.append("an observation lies outside its space")
        action = last_action if rng.random() < eagerness else rng.integers(last_action + 1)
        observation, reward, is_over, _, _ = env.step(action)
        total, steps = total + reward, steps + 1
        if steps > MOST_STEPS:
            raise RuntimeError("the episode does not end")

    drawn, sim = current_episode(env)
    result = result_of(drawn, "random actions", seed, sim)
    if steps != len(scenario.work) + result.holds:
        faults.append(f"it takes {steps} steps, not one for each WI and each hold")
    working = scenario.settings.makespan_weight * result.qc_working_time
    due = -env.unwrapped.reward_scale * (result.objective - working)
    if not math.isclose(total, due, abs_tol=1e-8):
        faults.append(f"the return is {total}, not {due}")
    return result, faults
