import gymnasium as gym
import numpy as np
import pytest

import truckdispatch_env as td

SUITE = ["2-9:6-2-1:1", "4-20:20-6-1:1+live"]
ENVS = ["TruckDispatch-v0", "TruckDispatchDirect-v0", "TruckDispatchFull-v0"]


class OneByOne:
    """Takes an allowed action that depends on the whole observation."""

    def __init__(self, env_id):
        self.env_id = env_id

    def act(self, observation, mask):
        seen = observation["cranes"] if isinstance(observation, dict) else observation
        allowed = mask.nonzero()[0]
        return allowed[np.count_nonzero(seen > 0.3) % len(allowed)]


class OnlyBatches:
    def __init__(self, env_id):
        self.env_id, self.sizes = env_id, []

    def act_batch(self, observations, masks):
        self.sizes.append(len(masks))
        seen = observations["cranes"] if isinstance(observations, dict) else observations
        return [OneByOne.act(self, *row) for row in zip(seen, masks, strict=True)]


@pytest.mark.parametrize("env_id", ENVS)
def test_batches_give_the_episodes_that_single_decisions_give(env_id):
    batched = OnlyBatches(env_id)
    together, apart = (
        td.leaderboard(SUITE, {"mine": agent}, 3, trucks=6) for agent in (batched, OneByOne(env_id))
    )
    assert together.episodes == apart.episodes
    assert [row["fallbacks"] for row in apart.episodes] == [0] * 6
    assert max(batched.sizes) == (6 if env_id == ENVS[0] else 3)
    assert td.simulate(SUITE[0], batched, trucks=6).objective == apart.episodes[0]["objective"]


@pytest.mark.parametrize(
    ("answer", "reason"),
    [([0], "shape (1,) for 2"), ([0, 3], "action 3 is out of range"), ([0.5, 1], "action 0.5")],
)
def test_a_wrong_batch_of_actions_is_a_failed_row(answer, reason):
    agent = OnlyBatches(ENVS[0])
    agent.act_batch = lambda observations, masks: answer
    assert reason in td.leaderboard(SUITE[0], [agent], 2).document["agents"][0]["error"]


def test_a_subclass_that_replaces_act_is_not_played_by_its_parents_batches(worked_example):
    class Nearest(OnlyBatches):
        def act(self, observation):
            return 1

    assert td.leaderboard(worked_example, [Nearest(ENVS[0])], 1).episodes[0]["objective"] == 2211


class Distances(gym.ObservationWrapper):
    def __init__(self, env):
        super().__init__(env)
        self.observation_space = gym.spaces.Box(0, np.inf, (int(env.action_space.n),))

    def observation(self, observation):
        seen = np.zeros(self.observation_space.shape, np.float32)
        if observation.any():
            candidates = self.unwrapped.situation().candidates
            seen[candidates.quay_crane] = candidates.empty_travel
        return seen


class Nearest:
    env_id, wrap_env = ENVS[1], Distances

    def act(self, observation, mask):
        return np.where(mask, observation, np.inf).argmin()


def test_an_agent_behind_a_wrapper_plays_as_the_same_rule_does():
    class Rule:
        def decide(self, situation):
            return situation.candidates.quay_crane[situation.candidates.empty_travel.argmin()]

    wrapped, plain = (td.leaderboard(SUITE, {"mine": a}, 2, trucks=6) for a in (Nearest, Rule))
    assert len(plain.episodes) == 4
    assert wrapped.episodes == plain.episodes


class OwnSeed(gym.Wrapper):
    def reset(self, **_):
        return self.env.reset(seed=12345)


@pytest.mark.parametrize(
    ("wrapper", "reason"),
    [(OwnSeed, "episode's seed"), (lambda env: gym.wrappers.TimeLimit(env, 3), "before all work")],
)
def test_a_wrapper_cannot_swap_or_shorten_the_episode(wrapper, reason):
    agent = OneByOne(ENVS[1])
    agent.wrap_env = wrapper
    with pytest.raises(td.InputError, match=reason):
        td.simulate(SUITE[0], agent)
