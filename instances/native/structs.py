"""One block of memory with named fields, for compiled code that is spread over many functions.

It is a numpy record, so Python can fill and read it. Compiled code passes a single pointer, and sees each array as a
raw pointer at a constant offset. With NUMBA_BOUNDSCHECK=1 it sees the record itself, and every index is checked.
"""

import zlib
from typing import Any

import numba
from llvmlite import ir
from numba.core import types
from numba.core.types.misc import CPointer
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)


class _Struct(types.Type):
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(name=f"Struct{zlib.crc32(str(record).encode())}")  # in full, each symbol would be pages long

    def field(self, name: str) -> Any:
        kind = self.record.typeof(name)
        return CPointer(kind.dtype) if isinstance(kind, types.Array) else kind


register_model(_Struct)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Struct

    def generic_resolve(self, struct: _Struct, name: str) -> Any:
        return struct.field(name) if name in struct.record.fields else None


def _address(context: Any, builder: Any, struct: _Struct, base: Any, name: str) -> Any:
    kind = struct.field(name)
    element = context.get_value_type(kind.dtype if isinstance(kind, CPointer) else kind)
    address = builder.gep(base, [ir.IntType(64)(struct.record.offset(name))], inbounds=True)
    return builder.bitcast(address, element.as_pointer())


@lower_getattr_generic(_Struct)
def _get(context: Any, builder: Any, struct: _Struct, base: Any, name: str) -> Any:
    address = _address(context, builder, struct, base, name)
    return address if isinstance(struct.field(name), CPointer) else builder.load(address)


@lower_setattr_generic(_Struct)
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    struct, given = signature.args
    value = context.cast(builder, arguments[1], given, struct.field(name))
    builder.store(value, _address(context, builder, struct, arguments[0], name))


@intrinsic
def struct(_: Any, records: Any) -> Any:
    """The first of an array of records. The array must outlive it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(records)(context, builder, arguments[0]).data
        return builder.bitcast(data, context.get_value_type(signature.return_type))

    return (records.dtype if numba.config.BOUNDSCHECK else _Struct(records.dtype))(records), generate
