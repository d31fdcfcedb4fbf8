"""From bytes to a snapshot of the right form. Whether it makes sense is for checks.py."""

from __future__ import annotations

import json
import reprlib
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from truckdispatch_env.errors import InputError, did_you_mean
from truckdispatch_env.live import schema
from truckdispatch_env.live.schema import Snapshot

SNAPSHOT = TypeAdapter(Snapshot)

_WHOLE = "snapshot"
_FAULTS_SHOWN = 20
_SHORT = 60
_OBJECTS = {
    _WHOLE: Snapshot,
    "work": schema.WorkInstruction,
    "trucks": schema.Truck,
    "cranes": schema.Crane,
    "serving": schema.Operation,
    "vessels": schema.Vessel,
}
_FIELDS = {field for kind in _OBJECTS.values() for field in kind.__annotations__}
_TIMES = ("time", "reported_at", "held_until", "serving_since", "since")
_IN_JSON_WORDS = {
    "dict_type": "must be an object",
    "list_type": "must be an array",
    "string_type": "must be text, in quotes",
    "string_too_short": "must be some text",
    "string_unicode": "must be valid Unicode",
}


class FieldFault(NamedTuple):
    field: str
    """A path such as `trucks[2].at`."""
    message: str


class SnapshotError(InputError):
    """A snapshot is malformed, or contradicts itself or its terminal. See `faults`."""

    def __init__(self, faults: list[FieldFault]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(f"{field}: {message}" for field, message in self.faults)


def refuse(faults: Iterable[FieldFault]) -> None:
    """Raise the first few faults, if there are any. The others are never worked out."""
    if shown := list(islice(faults, _FAULTS_SHOWN)):
        raise SnapshotError(shown)


def parse_json(data: bytes) -> Any:
    """A snapshot's JSON, in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        return json.loads(data, object_pairs_hook=_object)
    except SnapshotError:
        raise
    except UnicodeDecodeError as error:
        message = f"byte {error.start} is not valid {error.encoding}: send the JSON as UTF-8"
    except json.JSONDecodeError as error:
        message = f"is not JSON: {error}"
    except ValueError:
        message = "has a number with too many digits"
    except RecursionError:
        message = "is nested too deeply"
    raise SnapshotError([FieldFault(_WHOLE, message)])


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > len(_FIELDS) + _FAULTS_SHOWN:
        # It will be refused. Pydantic would first spend a kilobyte on each unknown key.
        unknown = islice((pair for pair in pairs if pair[0] not in _FIELDS), _FAULTS_SHOWN)
        pairs = [*(pair for pair in pairs if pair[0] in _FIELDS), *unknown]
    members = dict(pairs)
    if len(members) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise SnapshotError([FieldFault(key[:_SHORT], "is given twice in one object")])
    return members


def check_form(document: Any) -> Snapshot:
    """A private copy of `document`, in which every field has its type and range."""
    try:
        return SNAPSHOT.validate_python(document)
    except ValidationError as error:
        problems = error.errors(include_url=False, include_context=False)
    # In another format, nothing else can be judged.
    of_format = [p for p in problems if p["loc"] == ("format",) and p["type"] != "missing"]
    raise SnapshotError([_explain(problem) for problem in (of_format or problems)[:_FAULTS_SHOWN]])


def _explain(problem: Any) -> FieldFault:
    path, kind, value = problem["loc"], problem["type"], problem["input"]
    steps = (f"[{step}]" if isinstance(step, int) else f".{step[:_SHORT]}" for step in path)
    field = "".join(steps).removeprefix(".") or _WHOLE
    if kind == "missing":
        return FieldFault(field, "is missing")
    if kind == "extra_forbidden":
        known = _OBJECTS[path[-3] if len(path) > 1 else _WHOLE].__annotations__
        return FieldFault(field, f"is not a field{did_you_mean(path[-1][:_SHORT], known)}")
    if kind in ("too_short", "too_long"):
        return FieldFault(field, problem["msg"].removeprefix("List ").replace("should", "must"))
    if field == "format":
        need = f"must be {schema.FORMAT}, the format that this version reads"
    elif kind == "less_than_equal" and path[-1] in _TIMES:
        need = f"must be in seconds, up to {schema.MAX_TIME:g}"
    else:
        need = _IN_JSON_WORDS.get(kind) or "must " + problem["msg"].partition("should ")[2]
    return FieldFault(field, f"{need}, not {_quote(value)}")


def _quote(value: Any) -> str:
    if value is None or isinstance(value, bool | float):
        return json.dumps(value)
    if isinstance(value, int) and value.bit_length() > 128:
        return "a number that large"
    if isinstance(value, dict | list | tuple):
        return "an object" if isinstance(value, dict) else f"a {type(value).__name__}"
    return reprlib.repr(value)
