"""Each public name explains itself, in `help` and in the manual's reference."""

import inspect
import re

import pytest

import truckdispatch_env as td
from tests.conftest import ROOT
from truckdispatch_agents.rollout import Rollout
from truckdispatch_agents.sb3 import DispatchVecEnv
from truckdispatch_env import authoring, live
from truckdispatch_env.envs import single, vector
from truckdispatch_env.envs.ids import ENVS

PUBLIC = {
    name: getattr(module, name) for module in (td, live, authoring) for name in module.__all__
} | {"Rollout": Rollout, "DispatchVecEnv": DispatchVecEnv}
for env_id in ENVS:
    for module, suffix in ((single, "Env"), (vector, "VectorEnv")):
        PUBLIC[env_id.replace("-v0", suffix)] = getattr(module, env_id.replace("-v0", suffix))

FUNCTIONS = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each)}
CLASSES = {name: each for name, each in PUBLIC.items() if inspect.isclass(each)}
METHODS = {
    f"{name}.{member}": getattr(each, member)
    for name, each in CLASSES.items()
    for member in vars(each)
    if not member.startswith("_") and inspect.isroutine(vars(each)[member])
    if callable(getattr(each, member))
}
CONSTRUCTED = ["Dispatcher", "FeatureSet", "Scenario", "CompiledAgent", "CompiledRule", "Rollout"]
CONSTRUCTED += ["DispatchVecEnv", "TruckDispatchEnv", "TruckDispatchVectorEnv"]
MAY_BE_ANY = {"observation", "action", "actions", "value"}
"""The env decides the type of the first three, and Stable-Baselines3 that of the last."""


def parameters(function):
    return [p for p in inspect.signature(function).parameters.values() if p.name != "self"]


def section(function, title):
    found = re.search(rf"^(?:{title}):\n((?: .*\n?)+)", inspect.getdoc(function) or "", re.M)
    return found[1] if found else ""


def test_the_reference_lists_every_public_name():
    blocks = re.findall(r"<!-- reference: (.*?) -->", (ROOT / "docs/api.md").read_text(), re.S)
    assert PUBLIC.keys() - set(" ".join(blocks).split()) == set()


def test_every_public_function_class_and_method_has_a_docstring():
    bare = [name for name, each in (FUNCTIONS | METHODS).items() if not inspect.getdoc(each)]
    assert bare + [name for name, each in CLASSES.items() if not each.__doc__] == []


@pytest.mark.parametrize("name", [*FUNCTIONS, *CONSTRUCTED])
def test_a_docstring_explains_each_argument(name):
    explained = re.findall(r"^    \**(\w+):", section(PUBLIC[name], "Args"), re.M)
    assert explained == [each.name for each in parameters(PUBLIC[name])]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_says_what_it_gives(name):
    gives_nothing = inspect.signature(PUBLIC[name]).return_annotation == "None"
    assert gives_nothing or section(PUBLIC[name], "Returns|Yields")


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if name not in authoring.__all__])
def test_a_function_for_users_says_what_it_raises(name):
    assert "InputError" in section(PUBLIC[name], "Raises")


def test_no_argument_is_untyped_and_no_function_returns_any():
    callables = FUNCTIONS | METHODS | {name: PUBLIC[name] for name in CONSTRUCTED}
    vague = [
        f"{name}({each.name})"
        for name, function in callables.items()
        for each in parameters(function)
        if each.annotation in ("Any", each.empty) and each.name not in MAY_BE_ANY
        if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    ]
    vague += [name for name, each in FUNCTIONS.items() if each.__annotations__["return"] == "Any"]
    assert vague == []
