"""What an agent is."""

from __future__ import annotations

import inspect
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, Protocol

from truckdispatch_env.envs.ids import ENVS
from truckdispatch_env.errors import InputError
from truckdispatch_env.observation.feature_sets import FeatureSet
from truckdispatch_env.observation.situation import Rule
from truckdispatch_env.scenario.seeds import Stream, random_stream, training_seed
from truckdispatch_env.sim.build import DEFAULT_WINDOWS


class Agent(Protocol):
    """An agent that plays an env: an observation goes in and an action comes out.

    It may also have:

    - a second argument of `act`, called `mask`: a boolean for each action, true if it is allowed;
    - `act_batch(observations, masks)`, which gives an action for each row. A leaderboard then plays
      many episodes at once, so it must remember nothing between calls;
    - `wrap_env(env)`, which gives the env inside the wrappers that the agent was trained behind.

    The other kind of agent is a `Rule`. Either may have:

    - `reset(seed)`, called before each episode with a seed for the agent's own randomness;
    - `name`, for tables;
    - `windows`, the seconds of the observation's windows, if not the default;
    - `max_quay_cranes`, the size of the spaces that it was trained with, if it needs them;
    - `costs`, which takes what `act` or `decide` takes and gives a number for each QC, the least
      for its choice. A live answer shows them;
    - `on_default_leaderboard = False`, for a registered agent that is slow.

    Example:
        ```python
        class AlwaysH2:
            env_id = "TruckDispatch-v0"

            def act(self, observation):
                return 1


        result = td.simulate("6-51:49-10-1:1", AlwaysH2())
        ```
    """

    @property
    def env_id(self) -> str:
        """The id of the env that it plays."""

    def act(self, observation: Any) -> int:
        """The action for an observation of that env."""


class LoadedAgent(Agent, Rule, Protocol):
    """What `load_agent` gives. Which methods it has, and what else, is known only once it runs."""

    def __getattr__(self, name: str) -> Any: ...


AnyAgent = Agent | Rule


@dataclass(frozen=True)
class FunctionAgent:
    """A plain function of the observation."""

    name: str
    act: Callable[..., Any]
    env_id: str


def decides(agent: Any) -> bool:
    """Whether to ask by `decide`. Where there is `act` too, the later class's method counts."""
    if hasattr(agent, "act") and hasattr(agent, "decide"):
        return _is_defined_later(agent, "decide", "act")
    return not (hasattr(agent, "act") or hasattr(agent, "act_batch"))


def takes_batches(agent: Any) -> bool:
    """Whether to ask by `act_batch`. Not if a subclass has replaced `act` alone."""
    if not hasattr(agent, "act_batch") or decides(agent) or is_wrapped(agent):
        return False
    return not _is_defined_later(agent, "act", "act_batch")


def is_wrapped(agent: Any) -> bool:
    return getattr(agent, "wrap_env", None) is not None


def acting(agent: Any) -> tuple[Callable[..., Any], bool]:
    """How to get the action for one observation, and whether that takes the mask too."""
    if not hasattr(agent, "act"):
        return partial(_act_as_batch, agent), True
    try:
        takes_mask = list(inspect.signature(agent.act).parameters)[1:2] == ["mask"]
    except (TypeError, ValueError):  # a function written in C may have no signature
        takes_mask = False
    if takes_mask:
        return lambda observation, mask: agent.act(observation, mask=mask), True
    return lambda observation: agent.act(observation), False


def _act_as_batch(agent: Any, observation: Any, mask: Any) -> Any:
    if isinstance(observation, Mapping):
        return agent.act_batch({k: v[None] for k, v in observation.items()}, mask[None])[0]
    return agent.act_batch(observation[None], mask[None])[0]


def _is_defined_later(agent: Any, method: str, other: str) -> bool:
    for owner in (agent, *type(agent).__mro__):
        if defined := {method, other} & getattr(owner, "__dict__", {}).keys():
            return other not in defined
    return False


_usual_features = cache(FeatureSet)


def features_of(agent: Any) -> FeatureSet:
    """What an agent observes. For one that decides, only the windows matter."""
    name = ENVS[agent.env_id].features if getattr(agent, "env_id", None) in ENVS else "full"
    windows = getattr(agent, "windows", DEFAULT_WINDOWS)
    return _usual_features(name) if windows is DEFAULT_WINDOWS else FeatureSet(name, windows)


def reset_agent(agent: AnyAgent, episode_seed: int) -> None:
    if hasattr(agent, "reset"):
        # Not the episode's own seed, with which an agent could replay the future.
        agent.reset(training_seed(random_stream(episode_seed, Stream.AGENT)))


def describe_failure(error: BaseException) -> str:
    """An agent's exception in one line, with the place that raised it."""
    frames = [] if isinstance(error, InputError) else traceback.extract_tb(error.__traceback__)
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"
