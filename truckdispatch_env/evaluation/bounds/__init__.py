"""A lower bound on the objective of every dispatcher."""

from truckdispatch_env.scenario.model import Scenario


def lower_bound(scenario: Scenario, seed: int) -> float:
    return 0.0
