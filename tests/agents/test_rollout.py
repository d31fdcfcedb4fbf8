from unittest import mock

import gymnasium as gym
import pytest

import truckdispatch_env as td
from truckdispatch_agents.rollout import Rollout
from truckdispatch_env.envs.single import current_episode

SCENARIO = "6-51:49-10-1:1"


def test_rollout_does_better_than_the_rule_that_it_rolls_out():
    board = td.leaderboard(SCENARIO, ["rollout", "lookahead"], range(1000, 1004), trucks=20)
    assert [agent["name"] for agent in board.document["agents"]] == ["rollout", "lookahead"]


def decisions(episode_noise):
    """The first 15 decisions, which are all made at time 0, and the simulations of each."""
    env = gym.make("TruckDispatchFull-v0", scenario=SCENARIO, trucks=15)
    env.reset(seed=1000)
    _, sim = current_episode(env)
    sim.clock.noise_key = episode_noise
    agent, made = Rollout(simulations=12), []
    agent.reset(7)
    for _ in range(15):
        with mock.patch.object(
            td.Situation, "fork", autospec=True, side_effect=td.Situation.fork
        ) as fork:
            action = agent.decide(env.unwrapped.situation())
        made.append((action, fork.call_count))
        env.step(env.action_space.n - 1 if action == td.HOLD else action)
    return made


def test_it_keeps_to_its_budget_and_never_uses_the_episodes_noise():
    made = decisions(episode_noise=1)
    assert max(simulations for _, simulations in made) == 12
    assert made == decisions(episode_noise=2)


def test_it_finishes_a_disrupted_episode_with_a_feasible_schedule():
    board = td.leaderboard("4-30:30-5-1:1+live", {"mine": Rollout(6)}, [1000], trucks=10)
    assert board.document["agents"][0]["status"] == "ok"


def test_an_observation_alone_is_not_enough():
    with pytest.raises(td.InputError, match="simulate"):
        Rollout().act(None)
