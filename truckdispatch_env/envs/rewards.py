"""The rewards. All of them sum to the objective's, but for a constant that no action changes."""

from __future__ import annotations

from truckdispatch_env.observation.forecast import forecast
from truckdispatch_env.observation.full_features import scarcity
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.columns import count_between
from truckdispatch_env.sim._numba.compiler import inlined, separate
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.work_order import undispatched

REWARDS = ("objective", "dense", "vector")
REWARD_SCALE = 0.01
COST_PARTS = ("idle_time", "empty_travel", "vessel_time")
"""The entries of the vector reward, as `sim.accrued` names them."""

TRUCK_PRICE = 0.5
"""QC-seconds that a wasted truck-second is taken to cost, where trucks are scarce."""
ORDER_PRICE = 0.3


@inlined
def reward(sim: State) -> float:
    """For the step that has just been played. The dense reward pays some costs in advance."""
    cost, env = sim.accrued.cost, sim.env
    if env.dense:
        paid, env.advance = env.advance, advance_payment(sim)
        cost += env.advance - paid
    return -REWARD_SCALE * cost


@separate
def advance_payment(sim: State) -> float:
    """The cost that the decisions so far have yet to cause. It is 0 at the end."""
    clock, rules, ahead = sim.clock, sim.rules, sim.forecast
    if clock.requester == NONE:
        return 0.0
    forecast(sim)
    weight = (
        rules.makespan_weight + rules.vessel_weight * clock.vessel_priority / clock.active_quays
    )
    price = TRUCK_PRICE * weight * _tightness(sim, clock.active_quays)
    waste = ahead.empty_ahead + ahead.held_ahead + ahead.yard_wait_ahead + ahead.quay_wait_ahead
    return price * waste + rules.travel_weight * ahead.empty_ahead + _work_ahead(sim)


@inlined
def _tightness(sim: State, quay_cranes: int) -> float:
    share = min(1.0, scarcity(sim, quay_cranes))
    return share * share


@inlined
def _work_ahead(sim: State) -> float:
    quays, seconds = len(sim.quays), 0.0
    for number in range(quays):
        sim.list_lengths[number] = undispatched(sim, number) * quays + number
    for number in range(quays):
        waiting = 1 + count_between(sim.list_lengths, sim.list_lengths[number], 2**31 - 1)
        seconds += undispatched(sim, number) * waiting * _tightness(sim, waiting)
    price = ORDER_PRICE * sim.rules.makespan_weight * sim.forecast.round_trip / len(sim.trucks)
    return price * seconds
