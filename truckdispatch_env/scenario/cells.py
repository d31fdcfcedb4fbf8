"""Columns as people hold them in Python: lists, arrays or a frame's, with None or NaN for gaps.

A frame is known by its methods, so pandas is never imported.
"""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError, did_you_mean

Cell: TypeAlias = str | int | None
"""A name, a whole number that may be a name or a row number, or nothing."""

_INT32_LIMIT = 2**31


class Column(NamedTuple):
    """The values that were given for one column. Each method reads them in one way."""

    table: str
    name: str
    values: Any

    @property
    def is_omitted(self) -> bool:
        values = self.values
        if isinstance(values, np.ndarray):
            return not values.size
        return values is None or (isinstance(values, list | tuple) and not values)

    def texts(self) -> tuple[str, ...]:
        if isinstance(self.values, tuple) and set(map(type, self.values)) <= {str}:
            return self.values
        return tuple("" if cell is None else str(cell) for cell in self.cells())

    def cells(self) -> list[Cell]:
        return [_cell(value) for value in self._rows()]

    def references(self) -> NDArray[Any]:
        """Cells that name rows of another table. Only an int32 array is sure to be row numbers."""
        if holds_rows(self.values):
            return np.asarray(self.values)
        cells = self.cells()
        are_small = all(isinstance(cell, int) and abs(cell) < _INT32_LIMIT for cell in cells)
        return np.array(cells, np.int64 if are_small else object)

    def numbers(self, default: float = np.nan) -> NDArray[np.float64]:
        values = self.values
        if not (isinstance(values, np.ndarray) and values.dtype.kind in "iuf"):
            values = [self._number(row, value) for row, value in enumerate(self._rows())]
        numbers = np.asarray(values, np.float64)
        return np.where(np.isnan(numbers), default, numbers)

    def whole_numbers(self, default: float) -> NDArray[np.int32]:
        numbers = self.numbers(default)
        for row in np.flatnonzero((numbers != numbers.round()) | (abs(numbers) >= _INT32_LIMIT)):
            raise self.fault(row, f"must be a whole number, not {numbers.flat[row]:g}")
        return numbers.astype(np.int32)

    def codes(self, words: Mapping[str, int]) -> list[Cell]:
        """Each word's code, in any case. A code stays as it is."""
        cells = self.cells()
        for row, cell in enumerate(cells):
            if isinstance(cell, str):
                if (word := cell.strip().lower()) not in words:
                    hint = did_you_mean(cell, words)
                    raise self.fault(row, f"must be one of {', '.join(words)}, not {cell!r}{hint}")
                cells[row] = words[word]
        return cells

    def matrix(self, names: Sequence[str]) -> NDArray[np.float64]:
        """From each name (row) to each (column). A frame's labels may come in any order."""
        values, rows, columns = self.values, None, None
        if hasattr(values, "columns") and hasattr(values, "to_numpy"):
            columns = self._order(values.columns, names, "column")
            rows = self._order(getattr(values, "index", range(len(values))), names, "row")
            if rows is None and columns is not None and len(values) == len(names):
                raise self.fault(None, "label the rows with the locations' names, as the columns")
            values = values.to_numpy()
        lines = [
            Column(f"{self.name}[{row}]", "column", line).numbers()
            for row, line in enumerate(self._replace(values=values)._rows())
        ]
        if len(lines) != len(names) or any(line.shape != (len(names),) for line in lines):
            raise self.fault(
                None, f"needs {len(names)} rows of {len(names)}, one for each location"
            )
        matrix = np.array(lines).reshape(len(names), len(names))
        matrix = matrix[slice(None) if rows is None else rows]
        matrix = matrix[:, slice(None) if columns is None else columns]
        np.fill_diagonal(matrix, np.where(np.isnan(matrix.diagonal()), 0, matrix.diagonal()))
        return matrix

    def fault(self, row: Any, message: str) -> InputError:
        return InputError(
            f"{self.table}{'' if row is None else f'[{row}]'}, {self.name}: {message}"
        )

    def _rows(self) -> list[Any]:
        values = () if self.values is None else self.values
        is_column = isinstance(values, Iterable) and getattr(values, "shape", None) != ()
        if not is_column or isinstance(values, str | bytes | Mapping | Set):
            raise self.fault(None, f"give a list with a value a row, not {reprlib.repr(values)}")
        return list(values)

    def _number(self, row: int, value: Any) -> float:
        if _is_empty(value):
            return np.nan
        if not isinstance(value, bool | np.bool_ | np.timedelta64 | np.datetime64):
            with suppress(TypeError, ValueError, OverflowError):
                return float(value)
        raise self.fault(row, f"must be a number (seconds, for a time), not {reprlib.repr(value)}")

    def _order(self, labels: Any, names: Sequence[str], axis: str) -> list[int] | None:
        """Where each name is among a frame's labels. None if those only count from 0."""
        texts = self._replace(values=labels).texts()
        places, known = {text: place for place, text in enumerate(texts)}, set(names)
        if set(texts) != known and texts == tuple(map(str, range(len(texts)))):
            return None
        for place, text in enumerate(texts):
            if text not in known:
                raise self.fault(None, f"unknown {axis} {text!r}{did_you_mean(text, names)}")
            if places[text] != place:
                raise self.fault(None, f"the {axis} {text!r} is repeated")
        for name in names:
            if name not in places:
                raise self.fault(None, f"there is no {axis} for {name!r}")
        return [places[name] for name in names]


def holds_rows(values: object) -> bool:
    """Whether these are row numbers, in the form in which a scenario keeps them."""
    return isinstance(values, np.ndarray) and values.dtype == np.int32


def _is_empty(value: Any) -> bool:
    if isinstance(value, str):
        return not value.strip()
    is_nan = isinstance(value, float | np.floating) and value != value
    return is_nan or value is None or type(value).__name__ in ("NAType", "NaTType")


def _cell(value: Any) -> Cell:
    if _is_empty(value):
        return None
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real):
        return str(value)
    # A frame turns a column of whole numbers into floats as soon as one cell is empty.
    is_whole = isinstance(value, Integral) or float(value).is_integer()
    return int(value) if is_whole else str(value)  # type: ignore[call-overload]
