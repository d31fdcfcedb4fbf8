"""`Situation`: what a dispatcher knows when a truck asks for work. `Fork`: a copy to play on."""

from __future__ import annotations

import math
import operator
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError
from truckdispatch_env.observation.decisions import answer
from truckdispatch_env.observation.feature_sets import FeatureSet, Observation, look
from truckdispatch_env.observation.tables import fill_tables, list_open_work
from truckdispatch_env.scenario.seeds import check_seed
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim.estimates import KNOWN_WORK
from truckdispatch_env.sim.forking import with_new_future, without_future
from truckdispatch_env.sim.records import HOLD
from truckdispatch_env.sim.state import State


class Picks(NamedTuple):
    """The QC that each heuristic would choose."""

    h1: int
    h2: int
    h3: int


class Situation:
    """All that a dispatcher knows when a truck asks for work, and nothing else.

    An agent's `decide` is given one, and `env.unwrapped.situation()` returns the present one. It is
    read-only, and stays as it is while the episode goes on. Times are in seconds. Each table is a
    NumPy record array, whose fields the page on writing a rule lists. QCs, yard cranes and trucks
    are numbered by their rows in those tables, and places by their rows in `travel`.

    Attributes:
        now: The time.
        truck: The number of the truck that asks.
        picks: The QCs that h1, h2 and h3 would choose.
        may_hold: Whether `td.HOLD` is an allowed answer.
        places: The name of each place.
    """

    now: float
    truck: int
    picks: Picks
    may_hold: bool
    places: tuple[str, ...]
    _known: State
    _rows: tuple[int, int]

    def __init__(self, sim: State, places: tuple[str, ...]) -> None:
        known = without_future(sim)
        (*rows, may_hold), picks = fill_tables(known)
        now, truck = float(known.clock["now"]), int(known.clock["requester"])
        vars(self).update(now=now, truck=truck, picks=Picks(*picks), may_hold=may_hold)
        vars(self).update(places=places, _known=known, _rows=rows)

    @cached_property
    def candidates(self) -> np.recarray:
        """A row for each QC with a WI to give: that WI, as the asking truck sees it."""
        return _sealed(self._known.candidates[: self._rows[0]])

    @cached_property
    def trucks(self) -> np.recarray:
        """A row for each truck, with when and where it should come free."""
        return _sealed(self._known.known_trucks)

    @cached_property
    def quay_cranes(self) -> np.recarray:
        """A row for each QC."""
        return _sealed(self._known.known_quay_cranes)

    @cached_property
    def yard_cranes(self) -> np.recarray:
        """A row for each yard block."""
        return _sealed(self._known.known_yard_cranes)

    @cached_property
    def work(self) -> np.recarray:
        """The released WIs that their QC has yet to serve: by QC, each in its order of work."""
        rows = np.zeros(self._known.clock["open_work"], KNOWN_WORK)
        list_open_work(self._known, rows)
        return _sealed(rows)

    @cached_property
    def next_work(self) -> np.recarray:
        """The rows of `work` that are each QC's next four without a truck. It is quicker."""
        return _sealed(self._known.next_work[: self._rows[1]])

    @cached_property
    def travel(self) -> NDArray[np.float64]:
        """The nominal travel time from each place (row) to each (column)."""
        return _sealed(self._known.travel)

    @property
    def makespan_weight(self) -> float:
        """The weight of the QCs' makespans in the objective."""
        return float(self._known.rules["makespan_weight"])

    @property
    def travel_weight(self) -> float:
        """The weight of empty travel in the objective."""
        return float(self._known.rules["travel_weight"])

    @property
    def vessel_weight(self) -> float:
        """The weight of the vessels' turnarounds in the objective."""
        return float(self._known.rules["vessel_weight"])

    @property
    def hold_seconds(self) -> float:
        """How long a truck that is held stands before it asks again."""
        return float(self._known.rules["hold_seconds"])

    def observe(self, features: FeatureSet) -> Observation:
        """The flat observation that an env with this feature set would give now.

        Raises:
            InputError: The set has other windows than the episode counts supply over.
        """
        check_windows_fit(self._known, features)
        observation = np.empty(features.size(len(self._known.quays)), np.float32)
        look(self._known, features.number, observation)
        return observation

    def fork(self, seed: int) -> Fork:
        """A copy to play on, with a future of its own.

        The copy has no events to come and no unreleased lists. A crane or a truck that has stopped
        stands for 450 s more.

        Args:
            seed: Draws the durations anew. One that is under way lasts at least as long as it has
                taken so far.

        Raises:
            InputError: The seed is no whole number from 0 to 2**64 - 1.
        """
        return Fork(with_new_future(self._known, check_seed(seed)), self.places)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a Situation is read-only")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Situation is read-only")

    def __repr__(self) -> str:
        return f"<Situation at {self.now:g} s: truck {self.truck}, {self._rows[0]} candidates>"


class Rule(Protocol):
    """An agent that reads the terminal in its own words. It plays wherever an `Agent` does.

    Example:
        ```python
        class Nearest:
            def decide(self, situation):
                candidates = situation.candidates
                return candidates.quay_crane[candidates.empty_travel.argmin()]


        result = td.simulate("6-51:49-10-1:1", Nearest())
        ```
    """

    def decide(self, situation: Situation) -> int:
        """The number of the QC whose next WI the truck takes, or `td.HOLD`."""


class Fork:
    """A terminal to try decisions on. `Situation.fork` makes one.

    Attributes:
        cost: What has accrued to the objective since the fork was made, less the QCs' working
            time, which no decision changes.
    """

    def __init__(self, sim: State, places: tuple[str, ...]) -> None:
        self._sim, self._places, self.cost = sim, places, 0.0

    @property
    def now(self) -> float:
        """The time of the request that waits for an answer, or of the end."""
        return float(self._sim.clock["now"])

    @property
    def is_over(self) -> bool:
        """Whether all work is done."""
        return bool(self._sim.clock["requester"] == NONE)

    def situation(self) -> Situation:
        """What a dispatcher knows at the request that waits."""
        self._check_running()
        return Situation(self._sim, self._places)

    def step(self, decision: int) -> float:
        """Answer with a QC's number or `td.HOLD`, run to the next request, and return the cost.

        Raises:
            InputError: The decision is out of range, or all work is done.
        """
        self._check_running()
        cost = answer(self._sim, check_decision(decision, len(self._sim.quays)))
        self.cost += cost
        return cost

    def play(self, agent: Rule, until: float = math.inf) -> float:
        """Let an agent answer to the end, or to the first request at `until` or later.

        Args:
            agent: One with `decide`, as h1, h2, h3 and the shipped agents have. `td.load_agent`
                gives them. Those that are compiled play at their full speed.
            until: A time on the terminal's clock.

        Returns:
            The cost of that stretch.

        Raises:
            InputError: The agent has no `decide`, or its decision is out of range.
        """
        if not hasattr(agent, "decide"):
            raise InputError(f"{agent!r} cannot play a fork: it needs a method decide(situation)")
        before = self.cost
        if hasattr(agent, "_play") and getattr(agent, "is_compiled", False):
            self.cost += agent._play(self._sim, float(until))
        while not self.is_over and self.now < until:
            self.step(agent.decide(self.situation()))
        return self.cost - before

    def _check_running(self) -> None:
        if self.is_over:
            raise InputError("the fork's work is all done, and no truck asks any more")


def check_decision(decision: Any, quay_cranes: int) -> int:
    try:
        number = operator.index(decision)
    except TypeError:
        number = NONE
    if number == HOLD or 0 <= number < quay_cranes:
        return number
    raise InputError(
        f"decision {decision!r} is out of range: "
        f"give a QC's number, from 0 to {quay_cranes - 1}, or td.HOLD"
    )


def check_windows_fit(sim: State, features: FeatureSet) -> None:
    windows = tuple(sim.horizons[sim.windows].tolist())
    if features.has_windows and features.windows != windows:
        raise InputError(f"this episode has windows={windows}, and not {features.windows}")


def _sealed(table: NDArray[Any]) -> Any:
    """A copy over bytes, which no flag makes writable."""
    kind: Any = np.recarray if table.dtype.names else np.ndarray
    return np.ndarray.__new__(kind, table.shape, table.dtype, table.tobytes())
