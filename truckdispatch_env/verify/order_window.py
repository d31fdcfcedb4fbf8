"""The order window: which of the WIs before it a WI has to wait for at its QC."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario


def list_of(scenario: Scenario) -> NDArray[np.int32]:
    """For each WI, a number for its list. Where none are named, each QC has one."""
    return scenario.work.lists if scenario.work.list_names else scenario.quay_crane


def earliest_places(scenario: Scenario, order: NDArray[Any]) -> NDArray[np.intp]:
    """For each place in an order of work, the earliest place whose WI its own may pass.

    That is the place itself if it may pass none. All WIs before that one must be finished first.
    """
    places, lists, is_load = (
        np.arange(len(order)),
        list_of(scenario)[order],
        scenario.is_load[order],
    )
    is_unlike_last = (lists != lists[places - 1]) | (is_load != is_load[places - 1])
    alike_from = np.maximum.accumulate(places * is_unlike_last)
    return np.maximum(alike_from, places - scenario.settings.order_window + 1)
