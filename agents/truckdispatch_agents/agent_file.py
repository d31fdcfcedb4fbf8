"""A trained agent's folder: `agent.json`, and for a network `weights.safetensors`."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy
from numpy.typing import NDArray

from truckdispatch_agents.terms import FEATURE_SETS
from truckdispatch_env import FeatureSet, InputError
from truckdispatch_env.authoring import AGENT_FILE, Options, write_bytes

FORMAT = 1
WEIGHTS_FILE = "weights.safetensors"

Tensors = Mapping[str, NDArray[np.float32]]


class AgentFile(Options):
    """The content of `agent.json`."""

    format: int = FORMAT
    kind: str
    env_id: str | None = None
    """A rule that decides on the Situation has none, and no windows or features either."""
    windows: tuple[float, ...] = ()
    seed: int
    model: dict[str, Any]
    """The kind's own: blocks, a formula, weights, or the checksum of a network."""
    validation: dict[str, float]
    config: dict[str, Any]
    feature_set: str | None = None
    """The frozen set that it reads. A file that names none reads its env's."""
    features: tuple[str, ...] = ()
    """Their names. Where there is a row for each QC, one stands for all."""


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Report whatever goes wrong with a stored file as a fault of that file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (
        OSError,
        ValueError,
        LookupError,
        TypeError,
        RecursionError,
        OverflowError,
        safetensors.SafetensorError,
    ) as error:
        raise InputError(f"{path} is damaged: {type(error).__name__}: {error}") from error


def check_format(document: Mapping[str, Any]) -> None:
    if document["format"] != FORMAT:
        raise InputError(
            f"it has format {document['format']!r}, and this version of truck-dispatch "
            f"reads format {FORMAT}. If it is newer, upgrade"
        )


@contextmanager
def open_agent_file(folder: Path, env_id: str | None = None) -> Iterator[AgentFile]:
    """Read an agent file that fits the env, if the agent plays one.

    Errors in building the agent are laid to the file too.
    """
    path = folder / AGENT_FILE
    with reading(path):
        document = json.loads(path.read_bytes())
        check_format(document)
        stored = AgentFile.parse(document)
        if stored.env_id != env_id:
            raise InputError(
                f"it was made for {stored.env_id or 'no env'}, "
                f"but a {stored.kind} plays {env_id or 'none'}"
            )
        if env_id is not None:
            _check_features(stored, env_id)
        yield stored


def _check_features(stored: AgentFile, env_id: str) -> None:
    if stored.feature_set not in (None, FEATURE_SETS[env_id]):
        raise InputError(
            f"it reads the feature set {stored.feature_set!r}, which {env_id} does not give. "
            "If it is newer, upgrade"
        )
    expected = FeatureSet(FEATURE_SETS[env_id], stored.windows).names()
    if stored.features != expected:
        odd = sorted({*stored.features} ^ {*expected})
        detail = f"they differ in {', '.join(odd[:5])}" if odd else "their order differs"
        raise InputError(f"it was made for other features than {env_id} gives: {detail}")


def write_agent_file(folder: Path, stored: AgentFile) -> None:
    document = stored.model_dump(mode="json", exclude_defaults=True)
    text = json.dumps({"format": stored.format} | document, indent=1, allow_nan=False)
    write_bytes(folder / AGENT_FILE, f"{text}\n".encode())


def write_weights(folder: Path, tensors: Tensors) -> dict[str, Any]:
    """Write a network, and return the agent file's `model` for it."""
    content = safetensors.numpy.save({k: np.ascontiguousarray(v) for k, v in tensors.items()})
    write_bytes(folder / WEIGHTS_FILE, content)
    return {"sha256": hashlib.sha256(content).hexdigest()}


def read_weights(folder: Path, stored: AgentFile) -> Tensors:
    content = (folder / WEIGHTS_FILE).read_bytes()
    if hashlib.sha256(content).hexdigest() != stored.model["sha256"]:
        raise InputError(f"{WEIGHTS_FILE} is damaged or another agent's: its checksum differs")
    return safetensors.numpy.load(content)
