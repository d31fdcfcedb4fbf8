"""A leaderboard's scores, kept on disk as they come in.

The file is JSON Lines. The first line says what is being played, and each match adds one. A line
that a kill cut short is passed over, and its match is played again.
"""

from __future__ import annotations

import json
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from truckdispatch_env.errors import InputError
from truckdispatch_env.experiments.figures import TERMINAL_FIGURES
from truckdispatch_env.experiments.leaderboard.referee import FIGURES, Episode, Match, Score
from truckdispatch_env.progress import say
from truckdispatch_env.storage import write_text

JOURNAL_FILE = "journal.jsonl"

_FORMAT = 1
_FINISHED = {"finished": True}
_SECONDS_BETWEEN_SYNCS = 5.0

Line = dict[str, Any]


class Journal:
    """Scores by agent and episode. Without a file, they are only in memory."""

    def __init__(self, file: IO[str] | None = None, lines: Sequence[Line] = ()) -> None:
        self.scores: dict[tuple[str, Episode], Score] = {}
        self._file, self._synced = file, time.monotonic()
        for line in lines:
            with suppress(LookupError, TypeError, ValueError):
                self.scores |= _scores_in(line)

    def has(self, match: Match) -> bool:
        return all((match.agent, episode) in self.scores for episode in match.episodes)

    def add(self, match: Match, scores: list[Score]) -> None:
        self.scores |= {(match.agent, e): s for e, s in zip(match.episodes, scores, strict=True)}
        self.write({"agent": match.agent, "episodes": match.episodes, "scores": scores})

    def write(self, line: Line) -> None:
        if self._file is None:
            return
        try:
            self._file.write(json.dumps(line) + "\n")
            self._file.flush()
            if time.monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise InputError(f"cannot write {self._file.name}: {error.strerror}") from error


@contextmanager
def open_journal(
    folder: Path,
    request: Mapping[str, Any],
    fingerprints: Callable[[], dict[str, str]],
    resume: bool,
    overwrite: bool,
) -> Iterator[Journal]:
    """The journal of this `request`, for agents with these `fingerprints` by label."""
    path, agents = folder / JOURNAL_FILE, fingerprints()
    lines = [] if overwrite else _read_lines(path)
    if resume and lines:
        _check_same(folder, lines, json.loads(json.dumps(request)), agents)
    elif any("scores" in line for line in lines) and lines[-1] != _FINISHED:
        raise InputError(
            f"{folder} holds a leaderboard that has not finished: "
            "add --resume to go on with it, or --force to start again"
        )
    else:
        lines = [{"format": _FORMAT, "request": request, "agents": agents}]
    write_text(path, "".join(json.dumps(line) + "\n" for line in lines if line != _FINISHED))
    with path.open("a", encoding="utf-8", newline="\n") as file:
        journal = Journal(file, lines)
        if journal.scores:
            say(f"Going on from the {len(journal.scores):,} episodes in {path}.")
        try:
            yield journal
        except KeyboardInterrupt:
            say(f"{len(journal.scores):,} episodes are kept in {path}: add --resume to go on.")
            raise
        finally:
            # An object that remembers its play is still the same agent to the next call.
            journal.write({"agents": fingerprints()})
        journal.write(_FINISHED)


def _read_lines(path: Path) -> list[Line]:
    if not os.path.exists(path):
        return []
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    lines = []
    for text in content.decode(json.detect_encoding(content), "replace").split("\n"):
        with suppress(ValueError, RecursionError):
            if isinstance(line := json.loads(text), dict):
                lines.append(line)
    first = lines[0] if lines else {}
    is_whole = all(isinstance(first.get(part), dict) for part in ("request", "agents"))
    if content.strip() and not (is_whole and first.get("format") == _FORMAT):
        raise InputError(f"{path} is damaged, or of another version: add --force to start again")
    return lines


def _scores_in(line: Line) -> dict[tuple[str, Episode], Score]:
    names = [*FIGURES, *TERMINAL_FIGURES, "decisions", "seconds"]
    names += ["lower_bound"] * (line["agent"] == "h1")
    scores = {}
    for (instance, seed), score in zip(line["episodes"], line["scores"], strict=True):
        if all(isinstance(score[name], int | float) for name in names if name != "empty_km"):
            scores[line["agent"], (instance, seed)] = {name: score[name] for name in names}
    return scores


def _check_same(
    folder: Path, lines: list[Line], request: Mapping[str, Any], agents: Mapping[str, str]
) -> None:
    before, labels = lines[0]["request"], lines[0]["agents"]
    known = [line["agents"] for line in lines if isinstance(line.get("agents"), dict)]
    changed = [name for name, value in request.items() if before.get(name) != value]
    if labels.keys() != agents.keys():
        changed.append(f"agents (they were {', '.join(labels)})")
    else:
        changed += [
            f"agent {label}"
            for label, fingerprint in agents.items()
            if all(each.get(label) != fingerprint for each in known)
        ]
    if changed:
        raise InputError(
            f"cannot resume {folder}, since these have changed: {', '.join(changed)}. "
            "Put them back, or use --force in place of --resume to start again"
        )
