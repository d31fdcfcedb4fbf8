"""Record an agent's episodes as a Minari data set, for offline RL. Needs minari[create,hdf5].

`python scripts/record_dataset.py lookahead truckdispatch/lookahead-v0 --episodes 100`

An agent with `act` is recorded on its own env, and one with only `decide` on
TruckDispatchFull-v0. Minari keeps the data set under MINARI_DATASETS_PATH, or else ~/.minari.
"""

from __future__ import annotations

import argparse
import sys
from typing import Any

import gymnasium as gym
import minari  # type: ignore[import-untyped]
from minari.dataset.minari_dataset import parse_dataset_id  # type: ignore[import-untyped]

import truckdispatch_env as td
from truckdispatch_env.authoring import TRAINING_SEEDS, Stream, random_stream, track, training_seed

FULL_ENV = "TruckDispatchFull-v0"


def make_env(agent: Any, scenario: str, env_id: str | None) -> gym.Env:
    """The env with the spaces that the agent was trained with."""
    own = {name: getattr(agent, name, None) for name in ("windows", "max_quay_cranes")}
    keywords = {name: value for name, value in own.items() if value is not None}
    return gym.make(env_id or FULL_ENV, scenario=scenario, info="numeric", **keywords)


def env_of(agent: Any) -> str | None:
    """The env whose observations it acts on, or None if it is to be asked with `decide`."""
    simulates = hasattr(agent, "act_by_simulation") and hasattr(agent, "decide")
    return agent.env_id if hasattr(agent, "act") and not simulates else None


def play(env: Any, agent: Any, seed: int) -> None:
    if hasattr(agent, "reset"):
        agent.reset(training_seed(random_stream(seed, Stream.AGENT)))
    observation, _ = env.reset(seed=seed)
    acts, is_over = env_of(agent) is not None, False
    while not is_over:
        action = agent.act(observation) if acts else agent.decide(env.unwrapped.situation())
        action = env.action_space.n - 1 if action == td.HOLD and not acts else action
        observation, _, is_over, _, _ = env.step(int(action))


def record(name: str, dataset_id: str, scenario: str, seeds: range) -> minari.MinariDataset:
    agent = td.load_agent(name)
    env = minari.DataCollector(make_env(agent, scenario, env_of(agent)), record_infos=True)
    try:
        for seed in track(seeds, len(seeds), "Recording"):
            play(env, agent, seed)
        description = f"{name} on {scenario}, with the seeds {seeds[0]} to {seeds[-1]}."
        return env.create_dataset(dataset_id, algorithm_name=name, description=description)
    finally:
        env.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("agent", help="a name, a trained agent's folder, or module:attribute")
    parser.add_argument("dataset", help="Minari's id for it, such as truckdispatch/h1-v0")
    parser.add_argument("--scenario", default="10-202:198-10-1:1", help="default: %(default)s")
    parser.add_argument("--episodes", type=int, default=10, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=TRAINING_SEEDS.start, help="the first seed")
    given = parser.parse_args()
    if given.episodes < 1:
        parser.error("--episodes must be 1 or more")
    try:
        parse_dataset_id(given.dataset)
    except (ValueError, TypeError):
        parser.error(f"{given.dataset!r} is not a data set's id, such as truckdispatch/h1-v0")
    if given.dataset in minari.list_local_datasets():
        parser.error(f"the data set {given.dataset} exists: give another id")
    try:
        seeds = range(given.seed, given.seed + given.episodes)
        dataset = record(given.agent, given.dataset, given.scenario, seeds)
    except td.InputError as error:
        sys.exit(f"error: {error}")
    print(f"Recorded {dataset.total_steps:,} steps in {dataset.storage.data_path}")


if __name__ == "__main__":
    main()
