from tests.conftest import ROOT
from tests.test_layers import imports


def test_frames_import_nothing_from_reports():
    files = list((ROOT / "truckdispatch_env" / "view" / "frames").glob("*.py"))
    assert files
    assert [name for file in files for name in imports(file) if ".view.reports" in name] == []
