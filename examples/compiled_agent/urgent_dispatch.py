"""A compiled rule in a package of its own. Once that is installed, it plays as `urgent`."""

import numpy as np

from truckdispatch_env.authoring import CompiledRule, jit


@jit
def cheapest(situation, parameters):
    (slack_weight,) = parameters
    choice, least = situation.picks[0], np.inf
    for candidate in situation.candidates:
        cost = candidate.empty_travel + slack_weight * candidate.slack
        if cost < least:
            choice, least = candidate.quay_crane, cost
    return choice


class Urgent(CompiledRule):
    def __init__(self, slack_weight=0.5):
        super().__init__(cheapest, [slack_weight])
