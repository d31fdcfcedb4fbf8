import ast

import truckdispatch_env as td
from tests.conftest import ROOT
from truckdispatch_env import authoring, live

LAYERS = "scenario io sim observation envs policies verify experiments live view cli"
RANKS = {name: rank for rank, name in enumerate(LAYERS.split(), 1)}
PUBLIC = {
    "truckdispatch_env",
    *(f"{module.__name__}.{name}" for module in (td, live, authoring) for name in module.__all__),
}


def imports(file):
    """With what it reads from `td`."""
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "td":
            yield f"truckdispatch_env.{node.attr}"


def imports_under(*folders):
    for folder in folders:
        for file in (ROOT / folder).rglob("*.py"):
            yield from ((file.relative_to(ROOT).as_posix(), name) for name in imports(file))


def test_imports_point_one_way_and_never_to_the_agents_or_torch():
    wrong = []
    for layer, rank in RANKS.items():
        for file, name in imports_under(f"truckdispatch_env/{layer}"):
            package, inner, *_ = [*name.split("."), ""]
            is_above = package == "truckdispatch_env" and RANKS.get(inner, 0) > rank
            if is_above or package in ("truckdispatch_agents", "torch"):
                wrong.append(f"{file} imports {name}")
    assert wrong == []


def test_the_agents_scripts_and_examples_use_public_names_only():
    used = [*imports_under("agents", "scripts", "examples")]
    assert len(used) > 300
    assert [
        each for each in used if each[1].startswith("truckdispatch_env") and each[1] not in PUBLIC
    ] == []


def test_scripts_and_examples_use_only_the_public_names_of_the_agents():
    names = {name for _, name in imports_under("scripts", "examples")}
    of_agents = {name for name in names if name.startswith("truckdispatch_agents")}
    assert of_agents == {"truckdispatch_agents.sb3.DispatchVecEnv"}


def test_only_one_folder_touches_numba_and_llvm():
    used = imports_under("truckdispatch_env", "agents")
    files = {file for file, name in used if name.split(".")[0] in ("numba", "llvmlite")}
    assert {file.rpartition("/")[0] for file in files} == {"truckdispatch_env/sim/_numba"}
