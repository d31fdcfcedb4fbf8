import numba

from truckdispatch_env.sim._numba.threads import ThreadChoice

ALONE, SHARED, STALLED = 0.0003, 0.0001, 0.004


def threads_used(monkeypatch, seconds_in_threads):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 4)
    choice, used = ThreadChoice(envs=256), []
    for step in range(5000):
        used.append(choice.threads)
        choice.record(ALONE if choice.threads == 1 else seconds_in_threads(step))
    return used


def test_a_free_machine_gets_every_core(monkeypatch):
    assert threads_used(monkeypatch, lambda step: SHARED)[10:] == [4] * 4990


def test_a_busy_machine_gets_one_thread_and_another_try_now_and_then(monkeypatch):
    used = threads_used(monkeypatch, lambda step: STALLED)
    assert used.count(4) < 50
    assert 4 in used[4000:]


def test_passing_stalls_are_forgiven(monkeypatch):
    used = threads_used(monkeypatch, lambda step: SHARED if step % 500 else 0.05)
    assert used[10:] == [4] * 4990


def test_one_long_stall_costs_a_short_while_alone(monkeypatch):
    used = threads_used(monkeypatch, lambda step: 20.0 if step in (10, 3000) else SHARED)
    assert 10 < used.count(1) <= 100
