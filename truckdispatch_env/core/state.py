"""An episode's whole state: a few plain arrays, which compiled code reaches through one pointer.

Numba pays for every array argument of every call. So a State keeps a directory of its tables'
addresses, and `sim.trucks` compiles to a look-up there. With the JIT off it is an attribute.
"""

from __future__ import annotations

import weakref
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.np.arrayobj import populate_array

from truckdispatch_env.core import records

# The dtype and the number of dimensions of each table. With none, it is a single record.
TABLES: dict[str, tuple[Any, int]] = {
    "rules": (records.RULES, 0),
    "clock": (records.CLOCK, 0),
    "places": (records.PLACE, 1),
    "positions": (records.POSITION, 1),
    "travel": (np.float64, 2),
    "planned_travel": (np.float64, 2),  # before any QC relocated
    "quays": (records.QUAY, 1),
    "accounts": (records.QUAY_ACCOUNT, 1),
    "trucks": (records.TRUCK, 1),
    "work": (records.WORK, 1),
    "lists": (records.WORK_LIST, 1),
    "events": (records.EVENT, 1),
    "timers": (records.TIMER, 1),
    "horizons": (np.float64, 1),  # the observation's windows and h1's, ascending
    "windows": (np.int32, 1),  # the observation's, as indices into `horizons`
    "capacity": (np.int32, 2),  # operations that fit, by QC and horizon
    "supply": (np.int32, 2),  # by QC and horizon
    "estimates": (records.ESTIMATE, 1),
    "scratch": (np.int32, 1),
    "operations": (records.OPERATION, 2),  # by WI and leg; empty unless history is kept
    "dispatches": (records.DISPATCH, 1),  # likewise
}
_HISTORY = ("operations", "dispatches")
_ENTRY = ("address", "rows", "columns")


class StateType(types.Type):
    def __init__(self) -> None:
        super().__init__("State")


STATE = StateType()
_by_address: weakref.WeakValueDictionary[int, State] = weakref.WeakValueDictionary()


class State:
    """The tables of TABLES, as attributes. Compiled functions call it `sim`."""

    _numba_type_ = STATE

    def __init__(self, tables: dict[str, np.ndarray]) -> None:
        self._tables = tables
        directory = []
        for name, (_, dimensions) in TABLES.items():
            table = tables[name]
            setattr(self, name, table if dimensions else table[0])
            directory += [table.ctypes.data, len(table), table.shape[-1]]
        self._directory = np.array(directory, np.intp)
        self.address: int = self._directory.ctypes.data
        _by_address[self.address] = self

    def __getattr__(self, name: str) -> Any:
        """Tells type checkers that the tables are attributes."""
        raise AttributeError(name)

    def __reduce__(self) -> tuple[Any, ...]:
        # Unpickled arrays can be views of a read-only buffer, so the new State copies them.
        return _copy_of, (self._tables,)

    def copy_without_history(self) -> State:
        return _copy_of(self._tables | {name: self._tables[name][:0] for name in _HISTORY})


def _copy_of(tables: dict[str, np.ndarray]) -> State:
    return State({name: _copy_table(table, TABLES[name][0]) for name, table in tables.items()})


def _copy_table(table: np.ndarray, dtype: Any) -> np.ndarray:
    # NumPy copies bytes many times faster than it copies records.
    return np.frombuffer(bytearray(table.tobytes()), dtype).reshape(table.shape)


def state_at(address: int) -> State:
    """The State with this `address`, which lets an array of numbers stand for many States."""
    return _by_address[address]


_WORD = cgutils.intp_t
_DIRECTORY = _WORD.as_pointer()


@extending.register_model(StateType)
class _StateModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, state_type: StateType) -> None:
        super().__init__(manager, state_type, _DIRECTORY)


@extending.unbox(StateType)
def _unbox_state(state_type: StateType, state: Any, unboxer: Any) -> Any:
    address = unboxer.pyapi.object_getattr_string(state, "address")
    pointer = unboxer.pyapi.long_as_voidptr(address)
    unboxer.pyapi.decref(address)
    return extending.NativeValue(unboxer.builder.bitcast(pointer, _DIRECTORY))


@extending.type_callable(state_at)
def _type_state_at(context: Any) -> Any:
    return lambda address: STATE


@extending.lower_builtin(state_at, types.intp)
def _lower_state_at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.inttoptr(arguments[0], _DIRECTORY)


def _table_type(name: str) -> Any:
    dtype, dimensions = TABLES[name]
    row = from_dtype(np.dtype(dtype))
    return types.Array(row, dimensions, "C") if dimensions else row


@extending.infer_getattr
class _TableTypes(AttributeTemplate):
    key = StateType

    def generic_resolve(self, state_type: StateType, name: str) -> Any:
        return _table_type(name) if name in TABLES else None


@extending.lower_getattr_generic(StateType)
def _lower_table(context: Any, builder: Any, state_type: Any, directory: Any, name: str) -> Any:
    def read(offset: int) -> Any:
        position = ir.Constant(_WORD, list(TABLES).index(name) * len(_ENTRY) + offset)
        word = builder.load(builder.gep(directory, [position]))
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word

    address, rows, columns = map(read, range(len(_ENTRY)))
    table_type = _table_type(name)
    dtype, dimensions = TABLES[name]
    if not dimensions:
        return builder.inttoptr(address, context.get_value_type(table_type))
    array = context.make_array(table_type)(context, builder)
    row_bytes = ir.Constant(_WORD, np.dtype(dtype).itemsize)
    populate_array(
        array,
        data=builder.inttoptr(address, array.data.type),
        shape=[rows, columns][:dimensions],
        strides=[builder.mul(columns, row_bytes), row_bytes][-dimensions:],
        itemsize=row_bytes,
        meminfo=None,
    )
    return array._getvalue()
