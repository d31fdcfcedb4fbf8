"""Terminals with vessels, an order window and blocks of several cranes, and agents that hold."""

import dataclasses

import numpy as np

import truckdispatch_env as td
from tests.sim.random_episodes import random_scenario
from truckdispatch_env.scenario.tables import Kind


class Fickle:
    """Holds half of the time, and else takes any candidate."""

    def __init__(self, seed=0):
        self._rng = np.random.default_rng(seed)

    def decide(self, situation):
        holds = self._rng.random() < 0.5
        return td.HOLD if holds else self._rng.choice(situation.candidates.quay_crane)


class Holding:
    def decide(self, situation):
        return td.HOLD


def with_vessels(scenario, vessels, names):
    work = dataclasses.replace(scenario.work, vessels=vessels, vessel_names=names)
    return dataclasses.replace(scenario.with_settings(vessel_priorities={}), work=work)


def with_cranes(scenario, cranes):
    """`cranes` is for every block, or for each location."""
    terminal = scenario.terminal
    cranes = np.where(terminal.kinds == Kind.YARD, cranes, 1)
    return dataclasses.replace(scenario, terminal=dataclasses.replace(terminal, cranes=cranes))


def random_with_all_rules(seed):
    scenario, rng = random_scenario(seed), np.random.default_rng([seed, 1])
    scenario = with_cranes(scenario, rng.integers(1, 4, len(scenario.terminal.names)))
    scenario = with_vessels(scenario, rng.integers(0, 3, len(scenario.work)), ("A", "B", "C"))
    return scenario.with_settings(
        order_window=rng.integers(1, 5), hold_seconds=rng.choice([10, 60]), vessel_weight=1
    )
