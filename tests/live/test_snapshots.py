"""A snapshot that is malformed or contradicts itself is refused, by the name of its field."""

import copy
import json
import math

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from truckdispatch_env import Scenario, load_scenario
from truckdispatch_env.live import Dispatcher, SnapshotError, dispatcher, restore
from truckdispatch_env.live.reading import parse_json
from truckdispatch_env.scenario.tables import Terminal

GONE = object()


def changed(snapshot, path, value):
    *parents, last = [int(step) if step.isdigit() else step for step in path.split(".")]
    holder = snapshot = copy.deepcopy(snapshot)
    for step in parents:
        holder = holder[step]
    if value is GONE:
        del holder[last]
    else:
        holder[last] = value
    return snapshot


def refusal(served, snapshot):
    with pytest.raises(SnapshotError) as caught:
        served.decide(snapshot)
    return str(caught.value)


def crane(name, **facts):
    return [{"name": name, **facts}]


def serving(name, truck, since, **facts):
    return crane(name, serving=[{"truck": truck, "since": since}], **facts)


FAULTS = [
    ("format", GONE, "format: is missing"),
    ("format", 2, "format: must be 1, the format that this version reads, not 2"),
    ("format", True, "format: must be 1"),
    ("time", math.nan, "time: must be a finite number, not NaN"),
    ("time", math.inf, "time: must be a finite number, not Infinity"),
    ("time", 10**5000, "time: must be a valid number, not a number that large"),
    ("time", 1_800_000_000_000, "time: must be in seconds"),
    ("time", -1, "time: must be greater than or equal to 0, not -1"),
    ("time", "440", "time: must be a valid number, not '440'"),
    ("time", True, "time: must be a valid number, not true"),
    ("trucks", [], "trucks: must have at least 1 item"),
    ("trucks", [{"id": "T", "at": "7E"}] * 5001, "trucks: must have at most 5000 items"),
    ("trucks", {}, "trucks: must be an array, not an object"),
    ("trucks.0", None, "trucks[0]: must be an object, not null"),
    ("trucks.0.reportedAt", 1, "trucks[0].reportedAt: is not a field (did you mean 'reported_at'"),
    ("trucks.0.report", "left", "trucks[0].report: must be 'dispatched', 'arrived' or 'served'"),
    ("trucks.0.report", GONE, "trucks[0].report: is missing for a truck with a WI"),
    ("trucks.0.reported_at", None, "trucks[0].reported_at: is missing for a truck with a WI"),
    ("trucks.0.reported_at", 441, "trucks[0].reported_at: is later than the snapshot's time"),
    ("trucks.0.at", "12", "trucks[0].at: '12' is not on the route of WI '0': 7E, 2D, CR1"),
    ("trucks.0.at", "cr1", "trucks[0].at: unknown location 'cr1' (did you mean 'CR1'?)"),
    ("trucks.0.report", "served", "trucks[0].work: WI '0' is finished"),
    ("trucks.0.work", "4", "trucks[0].work: unknown WI '4'"),
    ("trucks.0.second_visit", True, "trucks[0].second_visit: WI '0' visits 'CR1' only once"),
    ("trucks.1.second_source_first", True, "trucks[1].second_source_first: WI '1' has no second"),
    ("trucks.1.work", "0", "trucks[1].work: '0' is also trucks[0].work"),
    ("trucks.1.id", "T0", "trucks[1].id: 'T0' is also trucks[0].id"),
    ("trucks.2.report", "dispatched", "trucks[2].work: is missing for a truck that was dispatched"),
    ("requests", ["T9"], "requests[0]: unknown truck 'T9'"),
    ("requests", ["T2", "T2"], "requests[1]: 'T2' is also requests[0]"),
    ("requests", ["T1"], "requests[0]: truck 'T1' asks for work, but still holds WI '1'"),
    ("work.3.id", "2", "work[3].id: '2' is also work[2].id"),
    ("work.3.id", "", "work[3].id: must be some text"),
    ("work.3.id", "\ud800", "work[3].id: must be valid Unicode"),
    ("work.3.destination", 12, "work[3].destination: must be text, in quotes, not 12"),
    ("work.3.destination", "CR2", "work[3].destination: exactly one of source and destination"),
    ("work.3.destination", "PARK", "work[3].destination: must be a quay crane or a yard crane"),
    ("work.3.second_source", "2D", "work[3].second_source: only a load"),
    ("work.4.second_source", "CR1", "work[4].second_source: must be a yard crane"),
    ("work.4.source", "9Z", "work[4].source: unknown location '9Z'"),
    ("work.4.source", "\ud800", "work[4].source: unknown location '\\ud800'"),
    ("cranes", crane("CR9"), "cranes[0].name: unknown location 'CR9'"),
    ("cranes", crane("PARK"), "cranes[0].name: 'PARK' is not a crane"),
    ("cranes", crane("7E") * 2, "cranes[1].name: '7E' is also cranes[0].name"),
    ("cranes", crane("7E", x=0), "cranes[0].x: is for quay cranes"),
    ("cranes", crane("7E", waiting_work=1), "cranes[0].waiting_work: is for quay cranes"),
    ("cranes", crane("7E", outside_trucks=2**40), "cranes[0].outside_trucks: must be less than"),
    ("cranes", crane("CR1", outside_trucks=1), "cranes[0].outside_trucks: is for yard cranes"),
    ("cranes", crane("CR1", x=400), "cranes[0].x: cannot reach or pass 'CR2', at x = 400"),
    ("cranes", crane("CR2", x=50), "cranes[0].x: cannot reach or pass 'CR1', at x = 100"),
    ("cranes", crane("CR1", serving_since=441), "cranes[0].serving_since: is later than"),
    ("cranes", crane("CR1", serving_since=389), "cranes[0].serving_since: is earlier than the"),
    ("cranes", crane("CR2", serving_since=400), "cranes[0].serving_since: no truck has arrived"),
    ("cranes", serving("CR1", "T0", 441), "cranes[0].serving[0].since: is later than"),
    ("cranes", serving("CR1", "T0", 389), "cranes[0].serving[0].since: is earlier than the"),
    ("cranes", serving("CR1", "T0", 1e12), "cranes[0].serving[0].since: must be in seconds"),
    ("cranes", serving("CR2", "T0", 400), "cranes[0].serving[0].truck: no truck 'T0' has reported"),
    ("cranes", serving("7E", "T2", 400), "cranes[0].serving[0].truck: no truck 'T2' has reported"),
    ("cranes", serving("CR1", None, 400), "cranes[0].serving: needs a `truck`"),
    ("cranes", serving("CR1", "T0", 400, serving_since=400), "cranes[0].serving_since: cannot be"),
    ("cranes", serving("7E", None, 9, outside_trucks=0), "cranes[0].outside_trucks: is 0, but"),
    ("cranes", crane("7E", serving=[None, None]), "cranes[0].serving: has 2 entries, but '7E'"),
    (
        "cranes",
        crane("7E", serving=[{"since": 1, "truk": "T"}]),
        "cranes[0].serving[0].truk: is no",
    ),
    ("cranes", crane("7E", queue=["T9"]), "cranes[0].queue[0]: no truck 'T9' has reported"),
    ("cranes", crane("7E", queue=[None] * 501), "cranes[0]: must have at most 500 outside trucks"),
    ("cranes", crane("CR1", queue=["T1"]), "cranes[0].queue: is for yard cranes"),
    ("trucks.0.held_until", 441, "trucks[0].held_until: is for a truck without a WI"),
    ("trucks.2.stopped", True, "requests[0]: truck 'T2' asks for work, but is stopped"),
    ("work.2.turn", 1, "work[2].turn: must be above 1, the turn of its quay crane's WI before it"),
    ("work.2.turn", 2**31, "work[2].turn: must be less than"),
    ("work.2.vessel", 7, "work[2].vessel: must be text"),
    ("vessels", [{"name": "A"}] * 2, "vessels[1].name: 'A' is also vessels[0].name"),
    ("vessels", [{"name": "A", "priority": -1}], "vessels[0].priority: must be greater than"),
    ("vessels", [{"name": "A", "prio": 1}], "vessels[0].prio: is not a field (did you mean 'pri"),
]


@pytest.mark.parametrize(("path", "value", "message"), FAULTS, ids=[fault[2] for fault in FAULTS])
def test_a_fault_is_named_before_compiled_code_runs(
    h1, snapshot, monkeypatch, path, value, message
):
    monkeypatch.setattr(dispatcher, "restore_state", None)
    assert refusal(h1, changed(snapshot, path, value)).startswith(message)


def test_a_crane_cannot_be_serving_when_there_is_no_work(h1, snapshot):
    snapshot |= {"work": [], "trucks": snapshot["trucks"][2:]}
    snapshot["cranes"] = crane("CR1", serving_since=1)
    assert refusal(h1, snapshot).startswith("cranes[0].serving_since: no truck has arrived")


def test_a_truck_cannot_both_wait_and_be_served(h1, snapshot):
    snapshot["trucks"][1]["at"] = "2D"
    message = refusal(h1, snapshot | {"cranes": serving("2D", "T1", 400, queue=["T1"])})
    assert message == "cranes[0].queue[0]: 'T1' is also cranes[0].serving[0].truck"


def test_more_vessels_than_the_limit_are_refused(h1, snapshot):
    move = {"source": "2D", "destination": "CR1"}
    snapshot["work"] += [move | {"id": f"w{n}", "vessel": f"v{n}"} for n in range(10_000)]
    assert refusal(h1, snapshot) == "work: must name at most 10,000 vessels"


def test_of_very_many_unknown_keys_only_those_to_be_named_are_kept(h1, snapshot):
    snapshot["trucks"][0] = {f"k{n}": 0 for n in range(5000)} | snapshot["trucks"][0]
    parsed = parse_json(json.dumps(snapshot).encode())
    assert len(parsed["trucks"][0]) == 20 + 5
    assert refusal(h1, parsed) == refusal(h1, snapshot)


def test_a_position_needs_a_terminal_with_coordinates(worked_example, snapshot):
    example = load_scenario(worked_example)
    mapped = example.terminal
    terminal = Terminal(mapped.names, mapped.kinds, mapped.mean_seconds, mapped.travel)
    served = Dispatcher(Scenario(terminal, example.work, example.settings))
    message = refusal(served, snapshot | {"cranes": crane("CR1", x=120)})
    assert message.startswith("cranes[0].x: needs a terminal with x and y")


def test_another_format_is_the_only_fault_named(h1):
    assert refusal(h1, {"format": 2, "vehicles": []}).count("\n") == 0


def test_twenty_faults_are_named_at_most(h1, snapshot):
    snapshot["work"] += [{"id": f"w{n}", "source": "?", "destination": "CR1"} for n in range(999)]
    assert len(refusal(h1, snapshot).splitlines()) == 20


def test_null_is_the_same_as_leaving_a_field_out(h1, snapshot):
    answer = h1.decide(snapshot)
    snapshot["work"][1]["second_source"] = None
    snapshot["trucks"][2] |= dict.fromkeys(["work", "report", "reported_at", "second_visit"])
    assert h1.decide(snapshot | {"cranes": None}) == answer
    assert h1.decide(snapshot | {"cranes": crane("7E", x=None, stopped=None)}) == answer


def test_a_whole_number_may_have_a_point(h1, snapshot):
    pointed = snapshot | {"format": 1.0, "cranes": crane("7E", outside_trucks=2.0)}
    assert h1.decide(pointed) == h1.decide(snapshot)
    halved = snapshot | {"cranes": crane("7E", outside_trucks=2.5)}
    assert refusal(h1, halved) == "cranes[0].outside_trucks: must be a valid integer, not 2.5"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_is_read_in_any_unicode_encoding(encoding):
    assert parse_json('{"id": "集卡 é"}\r\n'.encode(encoding)) == {"id": "集卡 é"}


PLACES = st.sampled_from(["CR1", "CR2", "7E", "2D", "12", "PARK"])
TIMES = st.sampled_from([0, 210, 390, 440, 441])
ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=3,
)
TRUCKS = st.sampled_from([None, "T0", "T1", "T2"])
SERVING = st.lists(st.none() | st.fixed_dictionaries({"truck": TRUCKS, "since": TIMES}), max_size=2)
CRANE = st.fixed_dictionaries(
    {"name": st.sampled_from(["CR1", "CR2"])},
    optional={
        "stopped": st.booleans(),
        "serving_since": TIMES,
        "serving": SERVING,
        "x": st.floats(-1e8, 1e8),
        "waiting_work": st.integers(0, 3),
    },
) | st.fixed_dictionaries(
    {"name": PLACES},
    optional={
        "stopped": st.booleans(),
        "outside_trucks": st.integers(0, 3),
        "serving": SERVING,
        "queue": st.lists(TRUCKS, max_size=3),
    },
)
PLAUSIBLE = {
    "cranes": st.lists(CRANE, max_size=2),
    "trucks.{}.at": PLACES,
    "trucks.{}.work": st.sampled_from([None, *"012356"]),
    "trucks.{}.report": st.sampled_from(["dispatched", "arrived", "served"]),
    "trucks.{}.reported_at": TIMES,
    "trucks.{}.second_source_first": st.booleans(),
    "trucks.{}.second_visit": st.booleans(),
    "trucks.{}.stopped": st.booleans(),
    "trucks.{}.held_until": TIMES,
    "work.{}.vessel": st.sampled_from("AB "),
    "work.{}.list": st.sampled_from("AB "),
    "work.{}.turn": st.integers(0, 3),
    "work.{}.source": PLACES,
    "work.{}.second_source": PLACES,
    "work.{}.destination": PLACES,
}


@settings(max_examples=250, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_a_changed_snapshot_is_refused_or_gives_an_unheld_wi(h1, snapshot, monkeypatch, data):
    # As plain Python, the replay raises on an index that compiled code would follow blindly.
    monkeypatch.setattr(restore, "_restore", getattr(restore._restore, "py_func", restore._restore))
    for path in data.draw(st.lists(st.sampled_from(list(PLAUSIBLE)), min_size=1, max_size=4)):
        value = data.draw(PLAUSIBLE[path] if data.draw(st.integers(0, 9)) < 9 else ANY_JSON)
        snapshot = changed(snapshot, path.format(data.draw(st.integers(0, 1))), value)
    try:
        [decision] = h1.decide(snapshot)["decisions"]
    except SnapshotError as error:
        assert all(field.startswith(("trucks", "work", "cranes")) for field, _ in error.faults)
    else:
        json.dumps(decision, allow_nan=False)
        assert decision["work"] in set("012356") - {t.get("work") for t in snapshot["trucks"]}
