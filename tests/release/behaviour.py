"""What a program can see of the product, through its public names alone.

tests/data/release-0.1/behaviour.json holds what these functions gave in release 0.1.0.
"""

import contextlib
import hashlib
import inspect
import io
import json

import gymnasium as gym
import numpy as np
import typer.main

import truckdispatch_env as td
from tests.conftest import ROOT
from truckdispatch_agents.rollout import Rollout
from truckdispatch_env import cli, live

RELEASE = ROOT / "tests" / "data" / "release-0.1"
EXAMPLE = ROOT / "tests" / "data" / "worked-example"
ENV_IDS = ("TruckDispatch-v0", "TruckDispatchDirect-v0")
SCENARIOS = ("6-51:49-10-1:1", "10-202:198-10-1:1+live")
RULES = ("company", "random", "h1", "h2", "h3")
TRAINED = ("gahh", "gp", "lookahead", "ppo", "ppo-direct")
SEED, TRUCKS = 10_000, 25


def stored(name):
    return json.loads((RELEASE / f"{name}.json").read_text())


def single_env_hash(env_id, scenario):
    env, digest = gym.make(env_id, scenario=scenario, trucks=TRUCKS), hashlib.sha256()
    digest.update(env.reset(seed=SEED)[0].tobytes())
    for draw in np.random.default_rng(0).random(900):
        observation, reward, is_over, _, _ = env.step(int(draw * env.action_space.n))
        digest.update(observation.tobytes() + np.float64(reward).tobytes())
        if is_over:
            digest.update(env.reset()[0].tobytes())
    return digest.hexdigest()


def vector_env_hash(env_id, scenario):
    envs, digest = gym.make_vec(env_id, 3, scenario=scenario, trucks=TRUCKS), hashlib.sha256()
    digest.update(envs.reset(seed=SEED)[0].tobytes())
    for draws in np.random.default_rng(0).random((900, 3)):
        *arrays, _ = envs.step((draws * envs.single_action_space.n).astype(int))
        digest.update(b"".join(array.tobytes() for array in arrays))
    return digest.hexdigest()


def objectives(agent):
    agent = RELEASE / "agents" / agent if agent in TRAINED else agent
    return [td.simulate(scenario, agent, SEED, trucks=TRUCKS).objective for scenario in SCENARIOS]


def answer(agent):
    agent = RELEASE / "agents" / agent if agent in TRAINED else agent
    dispatcher = td.Dispatcher(SCENARIOS[1], agent, seed=SEED, deadline=60)
    return dispatcher.decide(stored("snapshot")) | {"agent": "any"}


def commands(folder):
    """Arguments with which each command prints JSON."""
    recipe = folder / "recipe.toml"
    recipe.write_text(
        'scenario = "2-5:5-2-1:1"\ngenerations = 1\nparents = 2\nvalidation_episodes = 1'
    )
    log = EXAMPLE / "expected" / "h1-schedule.csv"
    return {
        "run": [EXAMPLE, "--against", "h2"],
        "leaderboard": [EXAMPLE, "--agents", "h1,h2", "--seeds", 2],
        "train": ["gahh", "--config", recipe, "--out", folder / "agent"],
        "generate": ["2-5:5-2-1:1", "--out", folder / "generated"],
        "check": [EXAMPLE],
        "calibrate": [EXAMPLE, log, "--out", folder / "fitted"],
        "solve": [EXAMPLE],
        "reproduce": ["--seeds", 1],
        "fleet": [EXAMPLE, "--seeds", 2],
    }


def json_keys(command, folder):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
        cli.main([command, *map(str, commands(folder)[command]), "--json"])
    return sorted(set(_key_paths(json.loads(printed.getvalue()))))


def _key_paths(value, path=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from _key_paths(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _key_paths(inner, f"{path}[]")


def flags():
    group = typer.main.get_command(cli.build_app())
    return {
        name: [flag for parameter in command.params for flag in parameter.opts]
        for name, command in group.commands.items()
    }


def parameters():
    """Each public callable's parameters, as `[name, may be given by position, is required]`."""
    from truckdispatch_agents.sb3 import DispatchVecEnv

    public = {name: getattr(module, name) for module in (td, live) for name in module.__all__}
    public |= {
        "Rollout": Rollout,
        "Rollout.act_by_simulation": Rollout.act_by_simulation,
        "DispatchVecEnv": DispatchVecEnv,
        "Dispatcher.decide": td.Dispatcher.decide,
    }
    return {
        name: [
            [each.name, each.kind == each.POSITIONAL_OR_KEYWORD, _is_required(each)]
            for each in inspect.signature(function).parameters.values()
        ]
        for name, function in public.items()
        if inspect.isfunction(function) or inspect.isfunction(getattr(function, "__init__", None))
    }


def _is_required(parameter):
    is_variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    return parameter.default is parameter.empty and not is_variadic
