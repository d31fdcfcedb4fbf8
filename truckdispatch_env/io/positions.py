"""Positions as terminal systems write them: `K1-03-2`, `Y-ZZT-K2.05.B.1`, `V-SHIP9-100482`."""

from __future__ import annotations

import re

_YARD_PREFIX = re.compile(r"Y-[^-]+-(?=.)", re.IGNORECASE)
_ON_BOARD = re.compile(r"V-(?![0-9]{1,3}(?:-|$))(.+?)(?:-[^-]*)?", re.IGNORECASE)
"""`V-01` is more likely a block."""
_MARK = re.compile(r"[-./_:]")
_NUMBER = re.compile(r"[0-9]+\.[0-9]+")
_MOST_PARTS = 8


def possible_blocks(position: str) -> list[str]:
    """The starts of a yard position that could name its block, the shortest first."""
    prefix = _YARD_PREFIX.match(position)
    rest = position[prefix.end() :] if prefix else position
    if _NUMBER.fullmatch(position):
        return []
    starts = [rest[: mark.start()] for mark in _MARK.finditer(rest[:100])][:_MOST_PARTS]
    return [*starts, rest] if prefix else starts


def is_surely_a_position(name: str) -> bool:
    """`RTG-01` may be a crane's name, but a name of three parts is a position."""
    return bool(_YARD_PREFIX.match(name)) or len(possible_blocks(name)) > 1


def vessel_at(position: str) -> str:
    """The vessel of a position on board, or nothing."""
    return match[1] if (match := _ON_BOARD.fullmatch(position)) else ""
