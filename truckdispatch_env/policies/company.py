"""The company's method: each truck is tied to one QC, until the fleet is shared out again.

That is when a list opens or is handed over and, for `company-reshare`, when a QC's last open WI
is dispatched. `company-reshare` never parks a truck while there is work.
"""

from __future__ import annotations

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import compiled, internal, separate
from truckdispatch_env.sim.engine import advance
from truckdispatch_env.sim.records import NEVER
from truckdispatch_env.sim.routes import listed_stops, loaded_travel, travel_for
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.trucks import dispatch, park
from truckdispatch_env.sim.work_order import first_work, is_candidate


@compiled
def play_company(sim: State, reshares: bool) -> None:
    """Play to the end."""
    while sim.clock.requester != NONE:
        answer_by_company(sim, reshares)
        advance(sim)


@separate
def answer_by_company(sim: State, reshares: bool) -> int:
    """Send the requesting truck off or park it. Return its QC, or NONE."""
    _share_out_if_due(sim, reshares)
    quay_number = _pick(sim)
    if quay_number == NONE and reshares:
        quay_number = _nearest_candidate(sim)
    if quay_number == NONE:
        park(sim, sim.clock.requester)
    else:
        dispatch(sim, sim.clock.requester, quay_number, NONE)
        _share_out_if_due(sim, reshares)
    return quay_number


@internal
def _share_out_if_due(sim: State, reshares: bool) -> None:
    if sim.clock.lists_changed or (reshares and _has_a_list_ended(sim)):
        sim.clock.lists_changed = False
        _decide_shares(sim)
        _form_teams(sim)


@internal
def _has_a_list_ended(sim: State) -> bool:
    """Whether a QC is no candidate any more that had a part in the fleet's sharing, or a truck."""
    ended = 0
    for quay_number, account in enumerate(sim.accounts):
        ended += (account.need > 0 or account.team > 0) and not is_candidate(sim, quay_number)
    return ended > 0


@internal
def _nearest_candidate(sim: State) -> int:
    """For a truck that is left over, when the fleet outnumbers the candidates' WIs."""
    nearest, least = NONE, NEVER
    for quay_number in range(len(sim.quays)):
        if is_candidate(sim, quay_number):
            seconds, _ = travel_for(sim, sim.trucks[sim.clock.requester].place, quay_number)
            if seconds < least:
                nearest, least = quay_number, seconds
    return nearest


@internal
def _pick(sim: State) -> int:
    truck = sim.trucks[sim.clock.requester]
    if truck.team != NONE and is_candidate(sim, truck.team):
        return truck.team
    neglected = _neglected_quay(sim)
    if neglected != NONE and sim.accounts[neglected].team == 0:
        _tie(sim, sim.clock.requester, neglected)
    return neglected


@internal
def _neglected_quay(sim: State) -> int:
    """The shortest list that no truck will come for.

    It has no team, or a redirect left a gap that its whole team may be waiting behind.
    """
    shortest = NONE
    for quay_number in range(len(sim.quays)):
        if not is_candidate(sim, quay_number):
            continue
        is_neglected = sim.accounts[quay_number].team == 0 or _has_gap(sim, quay_number)
        is_shorter = shortest == NONE or sim.unfinished[quay_number] < sim.unfinished[shortest]
        if is_neglected and is_shorter:
            shortest = quay_number
    return shortest


@internal
def _has_gap(sim: State, quay_number: int) -> bool:
    quay = sim.quays[quay_number]
    work_number = first_work(sim, quay_number)
    for _ in range(quay.dispatched):
        if sim.work[work_number].truck == NONE:
            return True
        work_number = sim.work[work_number].following
    return False


@internal
def _tie(sim: State, truck_number: int, quay_number: int) -> None:
    truck = sim.trucks[truck_number]
    if truck.team != NONE:
        sim.accounts[truck.team].team -= 1
    truck.team = quay_number
    sim.accounts[quay_number].team += 1


@internal
def _estimate_need(sim: State, quay_number: int) -> float:
    """The mean round trip of a candidate's open WIs, over its mean operation time."""
    quay = sim.quays[quay_number]
    seconds, work_number = 0.0, first_work(sim, quay_number)
    for _ in range(sim.unfinished[quay_number]):
        first, second, last = listed_stops(sim, quay_number, work_number)
        seconds += loaded_travel(sim, first, second, last) + sim.travel[last, first]
        seconds += sim.places[first].mean_seconds + sim.places[last].mean_seconds
        if second != NONE:
            seconds += sim.places[second].mean_seconds
        work_number = sim.work[work_number].following
    return seconds / sim.unfinished[quay_number] / quay.mean_seconds


@internal
def _decide_shares(sim: State) -> None:
    """Apportion the fleet by need, by Webster's method, and list the seats in `scratch`.

    Every candidate gets one truck first, the shortest lists before the others. None gets more
    trucks than it has WIs.
    """
    for quay_number in range(len(sim.quays)):
        account = sim.accounts[quay_number]
        account.need = _estimate_need(sim, quay_number) if is_candidate(sim, quay_number) else 0.0
        account.share = account.team = 0
    for seat in range(len(sim.trucks)):
        winner, best = NONE, (False, -NEVER)
        for quay_number in range(len(sim.quays)):
            account, unfinished = sim.accounts[quay_number], sim.unfinished[quay_number]
            if account.need == 0 or account.share == unfinished:
                continue
            is_first = account.share == 0
            claim = (
                is_first,
                -float(unfinished) if is_first else account.need / (account.share + 0.5),
            )
            if claim > best:
                winner, best = quay_number, claim
        sim.scratch[seat] = winner
        if winner != NONE:
            sim.accounts[winner].share += 1


@internal
def _form_teams(sim: State) -> None:
    """Trucks stay with their QC as far as its share goes. The nearest others fill it up."""
    for truck_number in range(len(sim.trucks)):
        truck = sim.trucks[truck_number]
        former, truck.team = truck.team, NONE
        if former != NONE and sim.accounts[former].team < sim.accounts[former].share:
            _tie(sim, truck_number, former)
    for seat in range(len(sim.trucks)):
        quay_number = sim.scratch[seat]
        if quay_number != NONE and sim.accounts[quay_number].team < sim.accounts[quay_number].share:
            _tie(sim, _nearest_untied(sim, sim.quays[quay_number].next_source), quay_number)


@internal
def _nearest_untied(sim: State, place_number: int) -> int:
    """Idle trucks come before busy ones, which count from where their WI ends."""
    nearest, best = NONE, (True, NEVER)
    for truck_number in range(len(sim.trucks)):
        truck = sim.trucks[truck_number]
        is_busy = truck.work != NONE
        distance = is_busy, sim.travel[truck.last_stop if is_busy else truck.place, place_number]
        if truck.team == NONE and distance < best:
            nearest, best = truck_number, distance
    return nearest
