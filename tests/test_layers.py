import ast

from tests.conftest import ROOT

LAYERS = "scenario io sim observation envs policies verify experiments live view cli"
RANKS = {name: rank for rank, name in enumerate(LAYERS.split(), 1)}


def imports(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_one_way_and_never_to_the_agents_or_torch():
    wrong = []
    for layer, rank in RANKS.items():
        for file in (ROOT / "truckdispatch_env" / layer).rglob("*.py"):
            for name in imports(file):
                package, inner, *_ = [*name.split("."), ""]
                is_above = package == "truckdispatch_env" and RANKS.get(inner, 0) > rank
                if is_above or package in ("truckdispatch_agents", "torch"):
                    wrong.append(f"{file.name} imports {name}")
    assert wrong == []
