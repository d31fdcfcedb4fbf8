"""Scenarios as files: a clean folder, a workbook, or a terminal's own exports with a mapping.

Reading goes from bytes (`decoding`) to rows (`grids`, `workbook`) to named columns (`table`) to
values (`names`, `numbers`, `times`), from which one module for each table builds its part.
"""

from truckdispatch_env.scenario.files.load import load_scenario
from truckdispatch_env.scenario.files.report import FileError
from truckdispatch_env.scenario.files.save import save_scenario

__all__ = ["FileError", "load_scenario", "save_scenario"]
