import gzip
import json
import runpy

import pytest

import truckdispatch_env as td
from tests.conftest import ROOT
from truckdispatch_env.live import read_decision_log
from truckdispatch_env.live.decision_log import DecisionLog

replay = runpy.run_path(str(ROOT / "scripts" / "replay_decisions.py"))["main"]


@pytest.fixture
def log(h1, snapshot, tmp_path):
    """The truck is sent to CR1 twice. The second time it is at PARK, nearer to CR2's source."""
    log = DecisionLog(tmp_path / "decisions.jsonl")
    log.append(snapshot, h1.decide(snapshot))
    trucks = [*snapshot["trucks"][:2], {"id": "T2", "at": "PARK"}]
    decision = {"truck": "T2", "work": "2"}
    log.append(snapshot | {"trucks": trucks}, {"decisions": [decision]})
    return log.path


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_log_reads_the_same_however_it_was_saved(log, encoding, pack):
    entries = list(read_decision_log(log))
    log.write_bytes(pack((log.read_text().replace("\n", " \r\n") + "\r\n").encode(encoding)))
    assert list(read_decision_log(log)) == entries
    assert len(entries) == 2


@pytest.mark.parametrize("kept", [5, 100])
def test_half_a_line_from_a_crash_spoils_no_other(log, snapshot, capsys, kept):
    log.write_text(log.read_text() + log.read_text()[:kept])
    DecisionLog(log).append(snapshot, {"decisions": []})
    assert [entry.line for entry in read_decision_log(log)] == [1, 2, 4]
    assert "line 3: is cut short" in capsys.readouterr().err


def test_a_log_that_is_moved_away_begins_again(log, snapshot):
    writer = DecisionLog(log)
    log.rename(log.with_suffix(".1"))
    writer.append(snapshot, {"decisions": []})
    assert [entry.line for entry in read_decision_log(log)] == [1]


def test_another_kind_of_file_is_not_appended_to(tmp_path):
    (tmp_path / "work.csv").write_text("id,source\n")
    with pytest.raises(td.InputError, match="is not a decision log"):
        DecisionLog(tmp_path / "work.csv")
    assert (tmp_path / "work.csv").read_text() == "id,source\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{\n "snapshot": {}\n}', "line 1: is not JSON: .* one whole entry on each line"),
        (b'{"logged_at":1}{"logged_at":2}', "line 1: is not JSON: Extra data"),
        (b"\n[]", "line 2: must be an object"),
        (b'{"snapshot": {}, "answer": {"decisions": [{"truck": "T"}]}}', "line 1: must be"),
        (b'{"snapshot": "\xe9"}', "is not Unicode text"),
        (b"[" * 100_000, "nested too deeply"),
        (gzip.compress(b"\n" * 100)[:-9], "cannot read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_log_is_refused_with_the_reason(tmp_path, content, message):
    (tmp_path / "log").write_bytes(content)
    with pytest.raises(td.InputError, match=message):
        list(read_decision_log(tmp_path / "log"))


def test_a_replay_shows_where_another_agent_differs(log, worked_example, capsys):
    replay([str(log), str(worked_example), "--agent", "h2"])
    assert capsys.readouterr().out.splitlines() == [
        "line 2, at 440 s, truck 'T2': the log has WI '2', h2 gives WI '5' of 'CR2'",
        "h2 differs in 1 of 2 decisions (50.0%). h1 stood in for it in 0.",
    ]
    replay([str(log), str(worked_example), "--agent", "h2", "--json"])
    [difference] = json.loads(capsys.readouterr().out)["differences"]
    assert (difference["line"], difference["replayed"]["work"]) == (2, "5")


def test_a_replay_on_another_terminal_names_the_line(log, capsys):
    with pytest.raises(SystemExit, match="2"):
        replay([str(log), "2-5:5-2-1:1", "--agent", "h2"])
    assert "line 1: the snapshot is wrong, or is not of 2-5:5-2-1:1" in capsys.readouterr().err
