import numba

from truckdispatch_env.envs.threads import ThreadChoice


def threads_used(monkeypatch, seconds_in_threads):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 4)
    choice, used = ThreadChoice(envs=256), []
    for _ in range(5000):
        used.append(choice.threads)
        choice.record(0.0003 if choice.threads == 1 else seconds_in_threads)
    return used


def test_a_free_machine_gets_every_core(monkeypatch):
    assert threads_used(monkeypatch, 0.0001)[10:] == [4] * 4990


def test_a_busy_machine_gets_one_thread_and_another_try_now_and_then(monkeypatch):
    used = threads_used(monkeypatch, 0.004)
    assert used.count(4) < 50
    assert 4 in used[4000:]
