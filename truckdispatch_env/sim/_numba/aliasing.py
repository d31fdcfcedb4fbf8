"""Tells LLVM that writing one field of a State's tables changes no other field.

They all lie in one block, so it would otherwise read `sim.clock.now` again after every write.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, from_dtype
from numba.core import cgutils

from truckdispatch_env.sim.records import TABLES


def read(context: Any, builder: Any, kind: Any, pointer: Any, group: str) -> Any:
    """The number at `pointer`, which only a write to the same `group` can change."""
    stored = _in_group(builder.load(pointer), group)
    return context.data_model_manager[kind].from_data(builder, stored)


def write(context: Any, builder: Any, kind: Any, pointer: Any, group: str, value: Any) -> None:
    stored = context.data_model_manager[kind].as_data(builder, value)
    _in_group(builder.store(stored, pointer), group)


def _in_group(access: Any, group: str) -> Any:
    node, zero = access.module.add_metadata, ir.IntType(64)(0)
    kind = node([group, node(["State"]), zero])
    access.set_metadata("tbaa", node([kind, kind, zero]))
    return access


def _separate_fields(row: Any, table: str) -> None:
    def pointer(context: Any, builder: Any, record: Any, field: str) -> Any:
        stored = context.get_data_type(row.typeof(field))
        return cgutils.get_record_member(builder, record, row.offset(field), stored)

    @extending.lower_getattr_generic(row)
    def read_field(context: Any, builder: Any, _: Any, record: Any, field: str) -> Any:
        at = pointer(context, builder, record, field)
        return read(context, builder, row.typeof(field), at, f"{table}.{field}")

    @extending.lower_setattr_generic(row)
    def write_field(context: Any, builder: Any, signature: Any, arguments: Any, field: str) -> None:
        kind, at = row.typeof(field), pointer(context, builder, arguments[0], field)
        value = context.cast(builder, arguments[1], signature.args[1], kind)
        write(context, builder, kind, at, f"{table}.{field}", value)


for _row, _table in {row: name for name, (row, _) in TABLES.items() if np.dtype(row).names}.items():
    _separate_fields(from_dtype(_row), _table)
