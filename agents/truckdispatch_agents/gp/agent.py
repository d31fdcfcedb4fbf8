"""A formula that gives each candidate a cost. One compiled interpreter runs every formula."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from truckdispatch_agents.agent_file import open_agent_file
from truckdispatch_agents.kernels import Vector, pack, row_layout
from truckdispatch_agents.terms import DIRECT_ENV
from truckdispatch_env import FeatureSet, InputError
from truckdispatch_env.authoring import CompiledAgent, inlined, jit

Token = str | float
"""An operator, a feature or a constant. A formula lists them in prefix order."""

OPERATORS = ("+", "-", "*", "/", "min", "max")
MAX_TOKENS = 200
_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _MIN, _MAX, _OF_CRANE, _OF_TERMINAL, _CONSTANT = range(9)
_LEAST_DIVISOR = 1e-3
_HEADER = 4


@inlined
def _apply(operator: int, left: Vector, right: Vector) -> None:
    """Leaves the result in `right`. Dividing by almost 0 gives 1."""
    for row in range(len(left)):
        a, b = left[row], right[row]
        if operator == _ADD:
            right[row] = a + b
        elif operator == _SUBTRACT:
            right[row] = a - b
        elif operator == _MULTIPLY:
            right[row] = a * b
        elif operator == _DIVIDE:
            right[row] = a / b if abs(b) >= _LEAST_DIVISOR else 1.0
        else:
            right[row] = min(a, b) if operator == _MIN else max(a, b)


@jit
def _cheapest(observation: Vector, parameters: Vector) -> int:
    """`parameters`: the rows' layout, the stack's depth, then a code and an operand a token."""
    first_row, width, candidate, depth = parameters[:_HEADER]
    table = observation[int(first_row) :].reshape(-1, int(width))
    stack, top = np.empty((int(depth), len(table)), np.float32), -1
    for at in range(len(parameters) - 2, _HEADER - 1, -2):
        code, operand = int(parameters[at]), parameters[at + 1]
        if code <= _MAX:
            _apply(code, stack[top], stack[top - 1])
            top -= 1
            continue
        top += 1
        common = observation[int(operand)] if code == _OF_TERMINAL else operand
        for row in range(len(table)):
            stack[top, row] = table[row, int(operand)] if code == _OF_CRANE else common
    best, costs = -1, stack[0]
    for row in range(len(table)):
        if table[row, int(candidate)] and (best < 0 or costs[row] < costs[best]):
            best = row
    return max(best, 0)


class Formula(CompiledAgent):
    name = "gp"
    env_id = DIRECT_ENV

    def __init__(self, tokens: Sequence[Token], windows: Sequence[float]) -> None:
        self.tokens, self.windows = tuple(tokens), tuple(windows)
        instructions = _instructions(windows)
        program = [instructions[t] if isinstance(t, str) else (_CONSTANT, t) for t in self.tokens]
        heights = np.cumsum([-1 if code <= _MAX else 1 for code, _ in reversed(program)])
        if not 0 < len(program) <= MAX_TOKENS or heights.min() < 1 or heights[-1] != 1:
            raise InputError(f"the formula is not one expression of up to {MAX_TOKENS} tokens")
        super().__init__(_cheapest, pack(row_layout(windows), heights.max(), program))

    def __str__(self) -> str:
        stack: list[tuple[str, int]] = []  # the text, and how tightly it binds
        for token in reversed(self.tokens):
            if token not in OPERATORS:
                stack.append((token if isinstance(token, str) else f"{token:g}", 3))
                continue
            (left, left_binds), (right, right_binds) = stack.pop(), stack.pop()
            if token in ("min", "max"):
                stack.append((f"{token}({left}, {right})", 3))
                continue
            binds = 1 if token in ("+", "-") else 2
            left = f"({left})" if left_binds < binds else left
            right = f"({right})" if right_binds <= binds and token != "+" else right
            stack.append((f"{left} {token} {right}", binds))
        return f"Take the QC with the least\n  {stack[0][0]}"


def _instructions(windows: Sequence[float]) -> dict[str, tuple[int, float]]:
    features = FeatureSet("cranes", tuple(windows))
    terminal, crane = features.terminal_names, features.row_names
    return (
        {name: (code, 0.0) for code, name in enumerate(OPERATORS)}
        | {name: (_OF_CRANE, entry) for entry, name in enumerate(crane)}
        | {f"terminal.{name}": (_OF_TERMINAL, entry) for entry, name in enumerate(terminal)}
    )


def load(folder: Path) -> Formula:
    with open_agent_file(folder, DIRECT_ENV) as stored:
        return Formula(stored.model["formula"], stored.windows)
