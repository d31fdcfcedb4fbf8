import math

import numba
import numpy as np
import pytest

from truckdispatch_env.scenario.generator import generate
from truckdispatch_env.scenario.limits import MAX_TRUCKS
from truckdispatch_env.sim._numba.agenda import next_time, set_timer, take_next
from truckdispatch_env.sim.build import build_state
from truckdispatch_env.sim.records import NEVER, REQUEST
from truckdispatch_env.sim.timers import events_slot


@numba.njit
def put(sim, slot, time, rank, sequence):
    set_timer(sim, slot, time, rank, sequence)


@numba.njit
def take(sim):
    expected = next_time(sim)
    time, slot = take_next(sim)
    sim.clock.now = time
    return expected, time, slot


def new_state(trucks):
    return build_state(generate("2-2:2-2-1:1", 0).with_settings(trucks=trucks), 0)


@pytest.mark.parametrize("trucks", [1, 26, 27, 90, MAX_TRUCKS])
def test_timers_go_off_by_time_rank_sequence_and_slot(trucks):
    sim, rng, running = new_state(trucks), np.random.default_rng(trucks), {}
    slots = range(events_slot(sim) + 1)[-100:]

    def start(slot):
        # The same time, times that differ in their last bits alone, and times far apart.
        now = float(sim.clock.now)
        time = [now, now + 1, now + 9 * rng.random()][rng.integers(3)]
        time += int(rng.integers(3)) * math.ulp(time)
        rank = int(rng.integers(REQUEST + 1))
        running[slot] = time, rank, 0 if rank == REQUEST else int(rng.integers(3)), slot
        put(sim, slot, *running[slot][:3])

    for slot in slots:
        start(slot)
    for noise in rng.random(2000):
        slot = slots[rng.integers(len(slots))]
        if noise < 0.1:
            running.pop(slot, None)
            put(sim, slot, NEVER, 0, 0)
        elif noise < 0.7 or not running:
            start(slot)
        else:
            time, *_, slot = min(running.values())
            del running[slot]
            assert take(sim) == (time, time, slot)
        assert sim.clock.timers == len(running)


def test_minus_zero_is_the_instant_zero():
    sim = new_state(2)
    put(sim, 0, -0.0, REQUEST, 0)
    put(sim, 1, 0.0, 0, 0)
    assert [take(sim)[2], take(sim)[2]] == [1, 0]


def test_waiting_for_no_timer_is_an_error_and_no_hang():
    with pytest.raises(RuntimeError, match="nothing is under way"):
        take(new_state(1))
