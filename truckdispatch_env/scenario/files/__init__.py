"""Scenarios as files: a clean folder, a workbook, or a terminal's own exports with a mapping."""

from truckdispatch_env.scenario.files.load import load_scenario
from truckdispatch_env.scenario.files.save import save_scenario

__all__ = ["load_scenario", "save_scenario"]
