"""The errors that a user can mend. The command line prints them without a traceback."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from numbers import Integral
from typing import Any


class InputError(ValueError):
    """A scenario, agent, setting or file is wrong. The message names the cause."""


class UnknownKeywordError(InputError, TypeError):
    """Also a TypeError, as Python's own is: TorchRL offers keywords, and drops those refused."""


class MissingExtraError(ImportError):
    """A feature needs an optional dependency. The message gives the install command."""


@contextmanager
def needing_extra(extra: str) -> Iterator[None]:
    """A context for imports that need an optional dependency.

    Args:
        extra: The group of dependencies that provides them, such as `rl`.

    Yields:
        Nothing.

    Raises:
        MissingExtraError: An import failed. The message gives the install command.
    """
    try:
        yield
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f'{error.name} is not installed: run pip install ".[{extra}]" in the project\'s folder'
        ) from error


def import_pandas() -> Any:
    """No part of the product needs it but the methods `to_frame`."""
    try:
        import pandas
    except ModuleNotFoundError as error:
        raise MissingExtraError("to_frame needs pandas: run pip install pandas") from error
    return pandas


def check_count(name: str, value: object, most: int | None = None) -> int:
    count = 0 if isinstance(value, bool) or not isinstance(value, Integral) else int(value)
    if not 1 <= count <= (most or count):
        allowed = ", 1 or more" if most is None else f" from 1 to {most:,}"
        raise InputError(f"{name} must be a whole number{allowed}, not {value!r}")
    return count


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A hint to append to a message, or nothing when no known name is close."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    return f" (did you mean {by_folded[nearest[0]]!r}?)" if nearest else ""
