"""Playing one episode with one agent."""

from __future__ import annotations

import traceback
from functools import partial
from pathlib import Path
from typing import Any

from truckdispatch_env.envs.single import current_episode, make_env
from truckdispatch_env.envs.stepping import play_rule, start
from truckdispatch_env.errors import InputError
from truckdispatch_env.experiments.result import Result
from truckdispatch_env.io.opening import ScenarioLike, open_suite
from truckdispatch_env.policies.agents import (
    Agent,
    CompiledAgent,
    Rule,
    SimulatingAgent,
    plays_direct,
    reset_agent,
    windows_of,
)
from truckdispatch_env.policies.registry import agent_label, load_agent
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.seeds import check_seed
from truckdispatch_env.sim.build import build_state
from truckdispatch_env.sim.forking import imagine
from truckdispatch_env.sim.history import read_figures, read_history
from truckdispatch_env.sim.state import State


def simulate(scenario: ScenarioLike, agent: Any = "h1", seed: int = 0, **settings: Any) -> Result:
    """Play the episode that `reset(seed=seed)` begins.

    `settings` replace the scenario's own: `trucks=100`, `deterministic=True` and so on.
    """
    seed = check_seed(seed)
    drawn = open_suite(scenario, **settings).draw(seed)
    return result_of(drawn, agent_label(agent), seed, play(drawn, load_agent(agent), seed))


def result_of(scenario: Scenario, agent: str, seed: int, sim: State) -> Result:
    return Result(scenario, agent, seed, history=read_history(sim), **read_figures(sim))


def play(scenario: Scenario, agent: Agent, seed: int, *, keep_history: bool = True) -> State:
    """Play a scenario whose events are all drawn: in compiled code, if the agent allows it."""
    reset_agent(agent, seed)
    if not is_compiled(agent):
        return _step_through(scenario, agent, seed)
    windows, direct = windows_of(agent), plays_direct(agent)
    sim = build_state(scenario, seed, windows=windows, direct=direct, keep_history=keep_history)
    start(sim)
    if isinstance(agent, Rule):
        play_rule(sim, agent.number)
    elif isinstance(agent, CompiledAgent):
        agent.policy.play(sim)
    return sim


def is_compiled(agent: Agent) -> bool:
    """Whether the core can play the agent alone. A subclass with an `act` of its own is stepped."""
    return getattr(type(agent), "act", None) in (Rule.act, CompiledAgent.act)


def describe_failure(error: BaseException) -> str:
    """An agent's exception in one line, with the place that raised it."""
    frames = [] if isinstance(error, InputError) else traceback.extract_tb(error.__traceback__)
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"


def _step_through(scenario: Scenario, agent: Agent, seed: int) -> State:
    env = make_env(scenario, windows_of(agent), direct=plays_direct(agent))
    observation, _ = env.reset(seed=seed)
    _, sim = current_episode(env)
    act = agent.act
    if isinstance(agent, SimulatingAgent):
        # It gets copies of the present with futures of its own, and never the State.
        act = partial(agent.act_by_simulation, imagine=lambda seed: imagine(sim, seed))
    is_over = False
    while not is_over:
        observation, _, is_over, _, _ = env.step(act(observation))
    return sim
