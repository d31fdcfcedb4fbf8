"""Playing one episode with one agent."""

from __future__ import annotations

from typing import Any

from truckdispatch_env.envs.setup import begin
from truckdispatch_env.experiments.result import Result
from truckdispatch_env.io.opening import ScenarioLike, open_suite
from truckdispatch_env.policies.agents import AnyAgent, is_wrapped, reset_agent
from truckdispatch_env.policies.built_in import Company
from truckdispatch_env.policies.player import Player
from truckdispatch_env.policies.registry import AgentLike, agent_label, load_agent
from truckdispatch_env.policies.wrapped import play_wrapped
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.seeds import check_seed
from truckdispatch_env.sim.history import read_history
from truckdispatch_env.sim.objective import read_figures
from truckdispatch_env.sim.state import State

MEMORY_FOR_EPISODES = 256 * 2**20
"""The bytes that a process may spend on having many episodes at hand."""
_BYTES_FOR_A_WI = 500


def simulate(
    scenario: ScenarioLike, agent: AgentLike = "h1", seed: int = 0, **settings: Any
) -> Result:
    """Play one episode with one agent. It is the episode that an env's `reset(seed=seed)` begins.

    Args:
        scenario: An instance's or a suite's name, the path of a terminal's files, a `Scenario` or
            a `TerminalDesign`. Of a suite, the seed picks one instance.
        agent: A name such as `h1` or `es`, an agent of your own, or anything else that
            `load_agent` takes.
        seed: Fixes the real durations, the drawn events and a generated instance's work.
        **settings: They replace the scenario's own: `trucks=100`, `deterministic=True` and so on.

    Returns:
        The episode's objective and other figures, with its schedule.

    Raises:
        InputError: The scenario, the agent, the seed or a setting is wrong, or the agent gives an
            action that is out of range. What the agent itself raises is passed on.

    Example:
        ```python
        result = td.simulate("6-51:49-10-1:1", "h1", seed=0, trucks=20)
        print(result.objective, result.moves_per_hour)
        ```
    """
    seed = check_seed(seed)
    drawn, player = open_suite(scenario, **settings).draw(seed), load_agent(agent)
    return result_of(drawn, agent_label(agent), seed, play(drawn, player, seed), player)


def result_of(
    scenario: Scenario, label: str, seed: int, sim: State, agent: AnyAgent | None = None
) -> Result:
    history = read_history(sim, agent.name if isinstance(agent, Company) else None)
    return Result(scenario, label, seed, history=history, **read_figures(sim))


def play(scenario: Scenario, agent: AnyAgent, seed: int, *, keep_history: bool = True) -> State:
    """Play a scenario whose events are all drawn."""
    reset_agent(agent, seed)
    if is_wrapped(agent):
        return play_wrapped(scenario, agent, seed)
    player = Player(agent, scenario.terminal)
    sim = begin(scenario, seed, player.spaces, keep_history=keep_history)
    player.play(sim)
    return sim


def footprint(scenario: Scenario) -> int:
    """About how many bytes an episode takes: its scenario, and its State."""
    return 2 * scenario.terminal.travel.nbytes + _BYTES_FOR_A_WI * len(scenario.work)


def objective_of(scenario: Scenario, agent: AnyAgent, seed: int) -> float:
    """The objective of one episode, without the schedule that `td.simulate` keeps.

    Args:
        scenario: What a suite or an instance drew for this seed.
        agent: One that is loaded already.
        seed: Fixes the real durations.

    Returns:
        The objective, of which less is better.
    """
    return read_figures(play(scenario, agent, seed, keep_history=False))["objective"]
