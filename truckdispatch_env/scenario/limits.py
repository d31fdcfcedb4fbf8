"""The largest scenario that the product accepts."""

from truckdispatch_env.errors import InputError

MAX_QUAY_CRANES = 200
MAX_LOCATIONS = 2_000
MAX_TRUCKS = 5_000
MAX_CRANES = 10_000
MAX_VESSELS = 10_000
MAX_WORK = 1_000_000
MAX_EVENTS = 1_000_000
# About three years. Beyond it, adding a short operation to the clock would lose digits.
MAX_SECONDS = 1e8
MIN_OPERATION_SECONDS = 1e-3


def check_size(*, quay_cranes: int = 0, locations: int = 0, work: int = 0, events: int = 0) -> None:
    """Refuse a scenario that is too large, before anything of that size is built."""
    for count, limit, what in (
        (quay_cranes, MAX_QUAY_CRANES, "quay cranes"),
        (locations, MAX_LOCATIONS, "locations"),
        (work, MAX_WORK, "work instructions"),
        (events, MAX_EVENTS, "events"),
    ):
        if count > limit:
            raise InputError(f"{count:,} {what} is more than the limit of {limit:,}")
