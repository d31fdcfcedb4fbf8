"""The notebooks in examples/ run on a small budget, and their stored outputs are fit to show."""

import json
import os
import re
import sysconfig
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

EXAMPLES = Path(__file__).parent.parent / "examples"

SMALL_SETTINGS = {
    "train_and_rank": """
INSTANCE = "3-10:10-4-1:1"
VALIDATION_SEEDS = range(1000, 1002)
TEST_SEEDS = range(1002, 1004)
PPO_ENVS, PPO_ROUNDS, STEPS_A_ROUND = 16, 1, 1024
GAHH_RECIPE = {"generations": 4, "parents": 2, "episodes": 1}
""",
    "write_a_rule": """
INSTANCE = "3-10:10-4-1:1"
TRUCKS = 6
TUNING_SEEDS = range(1000, 1002)
TEST_SEEDS = range(1002, 1004)
WEIGHTS = [0.5, 1]
""",
    "export_to_fleet": "SHIFTS = 2",
}
# A command after `!` that fails does not stop a notebook, so its output is looked for.
FOLDER_AND_PHRASES = {
    "train_and_rank": ("training-output", ["The nearest rule fires", "my-ppo over my-gahh"]),
    "write_a_rule": ("rule-output", ["no truck sent", "The best weight is"]),
    "export_to_fleet": ("fleet-output", ["Recognised a job list", "15 trucks", "No faults."]),
}

each_notebook = pytest.mark.parametrize("name", sorted(p.stem for p in EXAMPLES.glob("*.ipynb")))


def read(name):
    return nbformat.read(EXAMPLES / f"{name}.ipynb", as_version=4)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook):
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def count_pictures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def text_shown(notebook):
    data = [output.get("data") or {"text/plain": output.text} for output in outputs(notebook)]
    return "\n".join(each.get("text/html", each["text/plain"]) for each in data)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Run a notebook in a folder. All share one kernel, since its imports take most of the time."""
    environment = os.environ | {
        "PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]]),
        "IPYTHONDIR": str(tmp_path_factory.mktemp("ipython")),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    }
    client = NotebookClient(nbformat.v4.new_notebook(), kernel_name="python3", timeout=900)
    client.create_kernel_manager().ip = "127.0.0.1"

    def run_in(folder, notebook):
        afresh = f"import os\nos.chdir({str(folder)!r})\n%reset -f"
        notebook.cells.insert(0, nbformat.v4.new_code_cell(afresh))
        client.nb = notebook
        for index, cell in enumerate(notebook.cells):
            client.execute_cell(cell, index)

    with client.setup_kernel(env=environment):
        yield run_in


@each_notebook
def test_a_notebook_runs_in_an_empty_folder_and_writes_only_its_own(name, run, tmp_path):
    notebook = read(name)
    stored_pictures = count_pictures(notebook)
    (settings,) = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
    settings.source = SMALL_SETTINGS[name]

    run(tmp_path, notebook)

    own_folder, phrases = FOLDER_AND_PHRASES[name]
    assert [path.name for path in tmp_path.iterdir()] == [own_folder]
    assert [phrase for phrase in phrases if phrase not in text_shown(notebook)] == []
    assert count_pictures(notebook) == stored_pictures > 0


@each_notebook
def test_a_notebook_is_stored_with_the_clean_outputs_of_one_whole_run(name):
    notebook = read(name)
    counts = [cell.execution_count for cell in code_cells(notebook)]
    assert counts == list(range(1, len(counts) + 1))
    assert [each for each in outputs(notebook) if each.get("name") == "stderr"] == []
    assert re.findall(r"\x1b|Compiling|/(?:tmp|home|Users|work)/", text_shown(notebook)) == []
    assert len(json.dumps(notebook)) < 400_000


@each_notebook
def test_a_notebook_imports_public_names_only(name):
    code = "\n".join(cell.source for cell in code_cells(read(name)))
    assert set(re.findall(r"(?m)^ *(?:from|import) truckdispatch.*", code)) <= {
        "import truckdispatch_env as td",
        "from truckdispatch_agents.sb3 import DispatchVecEnv",
    }
