"""The agent `assignment`, and its file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from truckdispatch_agents.agent_file import open_agent_file
from truckdispatch_agents.assignment.rule import Settings, decide
from truckdispatch_agents.kernels import pack
from truckdispatch_env import InputError
from truckdispatch_env.authoring import CompiledRule


class Assignment(CompiledRule):
    """Assigns the trucks that are idle or soon free to the next WIs, and holds the rest.

    Args:
        if_scarce: The settings for a fleet that cannot keep the QCs busy.
        if_ample: Those for a fleet with trucks to spare.

    Raises:
        InputError: A setting is negative, or not a finite number.
    """

    name = "assignment"

    def __init__(self, if_scarce: Settings, if_ample: Settings) -> None:
        self.if_scarce, self.if_ample = if_scarce, if_ample
        super().__init__(decide, pack(if_scarce, if_ample))
        for name, value in zip(2 * Settings._fields, self.parameters, strict=True):
            if value < 0:
                raise InputError(f"the setting {name} is {value:g}, and must be 0 or more")

    def model(self) -> dict[str, Any]:
        """The settings, as the agent file stores them."""
        return {"if_scarce": self.if_scarce._asdict(), "if_ample": self.if_ample._asdict()}

    def __str__(self) -> str:
        settings = zip(Settings._fields, self.if_scarce, self.if_ample, strict=True)
        lines = [f"{name:<14}{scarce:8.2f}{ample:8.2f}" for name, scarce, ample in settings]
        title = "Assign trucks to WIs at the least cost, and hold the rest."
        return "\n".join([title, f"{'scarce':>22}{'ample':>8}", *lines])


def load(folder: Path) -> Assignment:
    """The agent that training stored in a folder. Raises InputError if its file is damaged."""
    with open_agent_file(folder) as stored:
        model = stored.model
        return Assignment(Settings(**model["if_scarce"]), Settings(**model["if_ample"]))
