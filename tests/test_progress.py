from types import SimpleNamespace

from truckdispatch_env import progress


def test_a_log_that_shows_progress_also_shows_its_end(monkeypatch, capsys):
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr(progress, "time", clock)
    for second in progress.track(range(7), 7, "Playing"):
        clock.now = second
    assert capsys.readouterr().err.splitlines() == ["Playing: 6 of 7", "Playing: 7 of 7"]


def test_quick_work_shows_no_progress_in_a_log(capsys):
    assert list(progress.track(range(3), 3, "Playing")) == [0, 1, 2]
    assert capsys.readouterr().err == ""
