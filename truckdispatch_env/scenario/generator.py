"""Instances from names of the form `C-L:U-Y-YL:YU`.

The name fixes the layout. The seed fixes the operators' speeds and the work.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from truckdispatch_env.errors import InputError
from truckdispatch_env.scenario.design import DEFAULT_SETTINGS, TerminalDesign
from truckdispatch_env.scenario.drawing import draw_plan
from truckdispatch_env.scenario.limits import check_size
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.settings import Settings

_NUMBER = r"([0-9]{1,18})"
_NAME = re.compile(rf"{_NUMBER}-{_NUMBER}[:;]{_NUMBER}-{_NUMBER}-{_NUMBER}:{_NUMBER}")


@dataclass(frozen=True)
class InstanceSize:
    """What an instance's name says."""

    quay_cranes: int
    loads: int
    discharges: int
    yard_cranes: int
    load_ratio: int
    discharge_ratio: int


def is_instance_name(text: str) -> bool:
    return _NAME.fullmatch(text) is not None


@lru_cache(maxsize=256)
def parse_name(name: str) -> InstanceSize:
    match = _NAME.fullmatch(name)
    if match is None:
        raise InputError(f"{name!r} is not an instance name C-L:U-Y-YL:YU, like 6-51:49-10-1:1")
    size = InstanceSize(*map(int, match.groups()))
    for is_wrong, need in (
        (size.quay_cranes == 0, "at least one quay crane"),
        (size.yard_cranes == 0, "at least one yard crane"),
        (size.loads + size.discharges == 0, "at least one load or discharge"),
        (size.loads and not size.load_ratio, "yard cranes for its loads (YL above 0)"),
        (size.discharges and not size.discharge_ratio, "yard cranes for discharges (YU above 0)"),
    ):
        if is_wrong:
            raise InputError(f"instance {name} needs {need}")
    check_size(
        quay_cranes=size.quay_cranes,
        locations=size.quay_cranes + size.yard_cranes + 1,
        work=size.loads + size.discharges,
    )
    return size


@lru_cache(maxsize=256)
def design_of(name: str) -> TerminalDesign:
    """The design that an instance name stands for."""
    size = parse_name(name)
    work = size.loads + size.discharges
    return TerminalDesign(
        name=name,
        quay_cranes=size.quay_cranes,
        blocks=size.yard_cranes,
        work_instructions=work,
        load_share=size.loads / work,
        load_block_share=size.load_ratio / (size.load_ratio + size.discharge_ratio),
    )


def generate(name: str, seed: int, settings: Settings = DEFAULT_SETTINGS) -> Scenario:
    """The seed's scenario of an instance name, before any disruption is drawn."""
    return draw_plan(design_of(name).replace(settings=settings), seed)
