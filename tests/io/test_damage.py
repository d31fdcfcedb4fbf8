"""A damaged file loads or raises an InputError, and nothing else."""

import re
import shutil
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.io.folders import CASES
from truckdispatch_env.errors import InputError
from truckdispatch_env.io.calibration import calibrate, calibrate_to_history
from truckdispatch_env.io.draft.writing import draft_scenario, write_draft
from truckdispatch_env.io.history import History
from truckdispatch_env.io.load import read_scenario
from truckdispatch_env.io.log import read_log
from truckdispatch_env.scenario.summary import doubts

FILES = sorted(path.relative_to(CASES) for path in CASES.glob("*/*"))
ODD = ["", " ", "-1", "0", "inf", "nan", "1e999", "9" * 14, "9" * 5000, "1,234", "1:99", "²", "٣"]
ODD += ["\0", '"', "\n", "{", "[]", "*", "#N/A", "Q1", "K1", "K1-", "V-", "Y-a-", "load", "gate"]
ODD += ["0001-01-01 00:00+05:00", "9999-12-31 23:59", "2031-04-17 08:00Z", "31-Feb-31 2460"]
ODD += ["1/2/31", "08:00", "080000", "sequence", "release", "End time", "x (mm)", "Total"]
PIECE = re.compile(rb'([,\n"=\0])')
EDITS = st.tuples(
    st.sampled_from(["replace", "replace", "replace", "append", "cut", "end"]),
    st.integers(0, 300),
    st.sampled_from(ODD).map(str.encode) | st.binary(max_size=3),
)


def damaged(data, edits):
    pieces = PIECE.split(data)
    for edit, place, odd in edits:
        at = 2 * place % (len(pieces) + 1) if len(pieces) > 1 else 0
        new = {"replace": [odd], "append": [*pieces[at : at + 1], odd]}.get(edit, [])
        pieces[at : None if edit == "end" else at + 1] = new
    return b"".join(pieces)


def use(folder):
    with suppress(InputError):
        reading = read_scenario(folder)
        doubts(scenario := reading.scenario)
        log = read_log(folder / "log.csv", scenario.terminal, reading.document, reading.findings)
        (calibrate_to_history if isinstance(log, History) else calibrate)(scenario, log, 1)
    for export in [*folder.glob("work.*"), *folder.glob("log.csv")]:
        with suppress(InputError):
            write_draft(draft_scenario(export), folder / "draft")
            read_scenario(folder / "draft")


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=60)
@given(st.sampled_from(FILES), st.lists(EDITS, min_size=1, max_size=3))
def test_a_damaged_export_loads_or_is_refused(tmp_path_factory, file, edits):
    folder = tmp_path_factory.getbasetemp() / "damaged"
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(CASES / file.parent, folder)
    (folder / file.name).write_bytes(damaged((CASES / file).read_bytes(), edits))
    use(folder)
