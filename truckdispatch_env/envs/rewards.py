"""The rewards. All of them sum to the objective's, but for a constant that no action changes."""

from __future__ import annotations

from truckdispatch_env.observation.forecast import forecast
from truckdispatch_env.observation.full_features import scarcity
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.columns import rank
from truckdispatch_env.sim._numba.compiler import inlined, separate
from truckdispatch_env.sim.objective import objective
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.work_order import undispatched

REWARDS = ("objective", "dense", "vector")
REWARD_SCALE = 0.01
COST_PARTS = ("idle_time", "empty_travel", "vessel_time")
"""The entries of the vector reward, as `sim.accrued` names them."""

TRUCK_PRICE = 0.5
"""QC-seconds that a wasted truck-second is taken to cost, where trucks are scarce."""
ORDER_PRICE = 0.3
"""The share of a WI's time by which it is taken to delay each QC with a longer list."""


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
    """The part of the cost to come that the dense reward has charged already. It ends at 0."""
    if sim.clock.requester == NONE:
        return 0.0
    forecast(sim)
    if not sim.forecast.seconds_per_work:
        sim.forecast.seconds_per_work = _seconds_per_work(sim)
    return _waste_ahead(sim) + _lists_ahead(sim) + _dispatches_ahead(sim)


@inlined
def _waste_ahead(sim: State) -> float:
    """The empty driving and the waiting that the trucks have before them, at their price."""
    clock, ahead = sim.clock, sim.forecast
    price = _truck_price(sim, clock.active_quays, clock.vessel_priority)
    waste = ahead.empty_ahead + ahead.held_ahead + ahead.yard_wait_ahead + ahead.quay_wait_ahead
    return price * waste + sim.rules.travel_weight * ahead.empty_ahead


@inlined
def _lists_ahead(sim: State) -> float:
    """What the undispatched WIs keep other QCs waiting, if the shortest lists go first."""
    quays, pace, seconds = len(sim.quays), sim.forecast.seconds_per_work, 0.0
    for number in range(quays):
        sim.list_lengths[number] = undispatched(sim, number) * quays + number  # no two alike
    rank(sim.list_lengths, quays, sim.list_ranks)
    for number in range(quays):
        waiting = quays - sim.list_ranks[number]
        tightness = _tightness(waiting * pace / sim.forecast.quay_seconds)
        seconds += undispatched(sim, number) * pace * waiting * tightness
    return ORDER_PRICE * sim.rules.makespan_weight * seconds


@inlined
def _dispatches_ahead(sim: State) -> float:
    """A fixed sum for each dispatch to come, more than one usually costs, where the env can hold.

    A discount counts steps. Without this, a hold would pay by putting off the costs to come.
    """
    if sim.env.hold_action == NONE:
        return 0.0
    clock, ahead = sim.clock, sim.forecast
    running = objective(sim.rules, len(sim.quays), 0.0, len(sim.vessels)) * ahead.seconds_per_work
    each = (
        running
        + (_truck_price(sim, len(sim.quays), len(sim.vessels)) + sim.rules.travel_weight)
        * ahead.round_trip
        / 2
    )
    return each * (len(sim.work) - (clock.requests - 1 - clock.holds))


@inlined
def _truck_price(sim: State, quay_cranes: int, vessel_priority: float) -> float:
    """What a truck-second is worth in the objective, with these QCs and vessels at work."""
    weight = objective(sim.rules, 1.0, 0.0, vessel_priority / quay_cranes)
    return TRUCK_PRICE * weight * _tightness(scarcity(sim, quay_cranes))


@inlined
def _seconds_per_work(sim: State) -> float:
    """The time that the fleet or the busiest block needs for each open WI, whichever is more."""
    seconds = sim.forecast.round_trip / len(sim.trucks)
    for number, place in enumerate(sim.places):
        share = place.undispatched / sim.clock.work_to_dispatch
        seconds = max(seconds, share * sim.block_forecasts[number].pace)
    return seconds


@inlined
def _tightness(demand_over_supply: float) -> float:
    """1 for something that is scarce, and falling quickly to 0 where there is more than enough."""
    share = min(1.0, demand_over_supply)
    return share * share
