"""A decision log: a line of JSON for each snapshot that was answered, with its answer."""

from __future__ import annotations

import gzip
import io
import json
import os
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from truckdispatch_env.errors import InputError
from truckdispatch_env.live.schema import Answer
from truckdispatch_env.progress import say

_LINE_START = '{"logged_at":'
_GZIP_START = b"\x1f\x8b"
_SHAPE = 'an object with a "snapshot" and an "answer", whose "decisions" have "truck" and "work"'


class LogEntry(NamedTuple):
    line: int
    snapshot: Any
    answer: Any


class DecisionLog:
    """Appends to a file, which it opens for each line, so that a log can be moved away."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with path.open("a+b") as file:
                file.seek(0)
                start = file.read(len(_LINE_START))
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror or error}") from error
        if not _LINE_START.encode().startswith(start):
            raise InputError(f"{path} is not a decision log: give one, or a new file's name")

    def append(self, snapshot: Any, answer: Answer) -> None:
        """Raises OSError."""
        entry = {"logged_at": timestamp(), "snapshot": snapshot, "answer": answer}
        line = json.dumps(entry, separators=(",", ":")).encode() + b"\n"
        with self.path.open("a+b") as file:
            # A crash or a full disk may have left half a line, which must not spoil this one.
            file.seek(max(0, file.tell() - 1))
            file.write(line if file.read(1) in b"\n" else b"\n" + line)


def timestamp() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def read_decision_log(path: str | os.PathLike[str]) -> Iterator[LogEntry]:
    """The entries of a log that `serve --decision-log` wrote, or a terminal's own of that form.

    A line that the service left half-written is passed over with a warning.

    Args:
        path: JSON Lines in any Unicode encoding, compressed with gzip or not.

    Yields:
        Each entry's `line` number, `snapshot` and `answer`. The snapshot is not checked yet.

    Raises:
        InputError: The file cannot be read, or a line is no entry.
    """
    for number, line in enumerate(_lines(path), 1):
        # Each of several files that were joined may have had a byte-order mark.
        if not (text := line.lstrip("\ufeff").strip()):
            continue
        place = f"{os.fspath(path)}, line {number}"
        try:
            entry = json.loads(text)
        except (ValueError, RecursionError) as error:
            if not _is_cut_short(text, error):
                raise InputError(f"{place}: is not JSON: {_reason(error)}") from error
            say(f"warning: {place}: is cut short or damaged, and was passed over")
            continue
        if not _is_entry(entry):
            raise InputError(f"{place}: must be {_SHAPE}")
        yield LogEntry(number, entry["snapshot"], entry["answer"])


def _lines(path: str | os.PathLike[str]) -> Iterator[str]:
    try:
        with Path(path).open("rb") as file:
            content: Any = (
                gzip.GzipFile(fileobj=file) if file.peek().startswith(_GZIP_START) else file
            )
            with io.TextIOWrapper(content, json.detect_encoding(content.peek(4)[:4])) as text:
                yield from text
    except UnicodeError as error:
        raise InputError(f"{os.fspath(path)} is not Unicode text: save it as UTF-8") from error
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {os.fspath(path)}: {reason}") from error


def _is_cut_short(text: str, error: Exception) -> bool:
    """Whether the service began this line, and it is not two lines run together."""
    is_too_long = isinstance(error, json.JSONDecodeError) and error.msg == "Extra data"
    return _LINE_START.startswith(text[: len(_LINE_START)]) and text != "{" and not is_too_long


def _reason(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"{error.msg}, at column {error.colno}. A log has one whole entry on each line"
    return "it is nested too deeply, or has a number with too many digits"


def _is_entry(entry: Any) -> bool:
    match entry:
        case {"snapshot": dict(), "answer": {"decisions": list(decisions)}}:
            return all(map(_is_decision, decisions))
    return False


def _is_decision(decision: Any) -> bool:
    match decision:
        case {"truck": str(), "work": str() | None}:
            return True
    return False
