"""Teaches Numba that a State is one pointer, and `sim.trucks` a look-up in its directory.

Numba pays for every array argument of every call, and the simulator has some thirty tables.
"""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

from truckdispatch_env.sim._numba import aliasing
from truckdispatch_env.sim._numba.compiler import lowered
from truckdispatch_env.sim.fields import record
from truckdispatch_env.sim.records import TABLES

ENTRY = record(address=np.int64, rows=np.int32, columns=np.int32)
"""A table's line in the directory."""
RECORDS: Any = record(
    directory=np.dtype((ENTRY, len(TABLES))),
    **{name: row for name, (row, dimensions) in TABLES.items() if not dimensions},
)
"""How every block begins. These single records are found without the directory."""

_INT32 = ir.IntType(32)
_DIRECTORY = ir.LiteralStructType([ir.IntType(64), _INT32, _INT32]).as_pointer()


class StateType(types.Type):
    def __init__(self) -> None:
        super().__init__("State")


class TableType(types.Array):
    """An array that spends no time on negative indices, which no table is read with."""

    def __init__(self, row: Any, dimensions: int) -> None:
        super().__init__(row, dimensions, "C", name=f"Table({row}, {dimensions}d)")


STATE = StateType()
extending.register_model(TableType)(extending.models.ArrayModel)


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


def _state_at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = context.cast(builder, arguments[0], signature.args[0], types.intp)
    return builder.inttoptr(address, _DIRECTORY)


resolves_addresses = lowered(lambda address: STATE, _state_at)
"""In compiled code, lets `function(address)` be the State at that address."""


def _same_table(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return arguments[0]


@lowered(lambda table: types.Array(table.dtype, table.ndim, "C", readonly=True), _same_table)
def read_only(table: NDArray[Any]) -> NDArray[Any]:
    """A table as an ordinary array that cannot be written to, for an agent's compiled code."""
    view = table.view(np.recarray) if table.dtype.names else table.view()
    view.setflags(write=False)
    return view


def _table_type(name: str) -> Any:
    dtype, dimensions = TABLES[name]
    row = from_dtype(np.dtype(dtype))
    return TableType(row, dimensions) if dimensions else row


@extending.infer_getattr
class _TableTypes(AttributeTemplate):
    key = StateType

    def generic_resolve(self, state_type: StateType, name: str) -> Any:
        return _table_type(name) if name in TABLES else None


@extending.lower_getattr_generic(StateType)
def _lower_table(context: Any, builder: Any, state_type: Any, directory: Any, name: str) -> Any:
    def read(field: int) -> Any:
        value = builder.load(
            builder.gep(directory, [_INT32(list(TABLES).index(name)), _INT32(field)])
        )
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return builder.zext(value, cgutils.intp_t) if field else value

    table_type, (dtype, dimensions) = _table_type(name), TABLES[name]
    if not dimensions:
        block = builder.bitcast(directory, cgutils.voidptr_t)
        at = builder.gep(block, [cgutils.intp_t(RECORDS.fields[name][1])])
        return builder.bitcast(at, context.get_value_type(table_type))
    address, rows, columns = map(read, range(3))
    array = context.make_array(table_type)(context, builder)
    row_bytes = cgutils.intp_t(np.dtype(dtype).itemsize)
    populate_array(
        array,
        data=builder.inttoptr(address, array.data.type),
        shape=[rows, columns][:dimensions],
        strides=[builder.mul(columns, row_bytes), row_bytes][-dimensions:],
        itemsize=row_bytes,
        meminfo=None,
    )
    return array._getvalue()


def row_pointer(context: Any, builder: Any, signature: Any, arguments: Any, rows: int = 1) -> Any:
    """Where `table[index]` lies. With bounds checks on, `rows` rows from there must exist."""
    table_type, index_type = signature.args[:2]
    is_pair = isinstance(index_type, types.BaseTuple)
    kinds = list(index_type) if is_pair else [index_type]
    if len(kinds) != table_type.ndim or not all(isinstance(k, types.Integer) for k in kinds):
        raise NotImplementedError("index a table with a whole number for each dimension")
    values = cgutils.unpack_tuple(builder, arguments[1]) if is_pair else [arguments[1]]
    indices = [context.cast(builder, *each, types.intp) for each in zip(values, kinds, strict=True)]
    table = context.make_array(table_type)(context, builder, arguments[0])
    if context.enable_boundscheck:
        last = [*indices[:-1], builder.add(indices[-1], cgutils.intp_t(rows - 1))]
        for extreme in (indices, last):
            cgutils.get_item_pointer(context, builder, table_type, table, extreme, boundscheck=True)
    return cgutils.get_item_pointer(context, builder, table_type, table, indices)


@extending.lower_builtin(operator.getitem, TableType, types.Integer)
@extending.lower_builtin(operator.getitem, TableType, types.BaseTuple)
def _lower_read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, row = signature.args[0].dtype, row_pointer(context, builder, signature, arguments)
    if isinstance(kind, types.Record):
        return row
    return aliasing.read(context, builder, kind, row, str(kind))


@extending.lower_builtin(operator.setitem, TableType, types.Integer, types.Any)
@extending.lower_builtin(operator.setitem, TableType, types.BaseTuple, types.Any)
def _lower_write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, row = signature.args[0].dtype, row_pointer(context, builder, signature, arguments)
    value = context.cast(builder, arguments[2], signature.args[2], kind)
    aliasing.write(context, builder, kind, row, str(kind), value)
    return context.get_dummy_value()
