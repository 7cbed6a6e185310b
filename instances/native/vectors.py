"""SIMD registers and raw pointers for numba.

numba's own vectoriser gives up on rows as short as a network's links, so the hot loops state their vector
operations outright. LLVM maps them to whatever the processor has. A number in place of a second vector stands for
that number in every lane.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import BaseTuple
from numba.core.types.misc import CPointer
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

LANES, FLOAT_LANES = 16, 8
_CACHE_LINE = 64  # bytes


def padded(count: int, lanes: int = LANES) -> int:
    return -(-count // lanes) * lanes


def aligned(array: NDArray[Any]) -> NDArray[Any]:
    """A copy that starts on a cache line. numpy's own arrays need not, and a vector across two lines is slow."""
    room = np.empty(array.nbytes + _CACHE_LINE, np.uint8)
    copy: NDArray[Any] = np.ndarray(array.shape, array.dtype, room, -room.ctypes.data % _CACHE_LINE)
    copy[...] = array
    return copy


class _Vector(types.Type):
    def __init__(self, lane: Any) -> None:
        self.lane, self.real = lane, isinstance(lane, types.Float)
        self.count = FLOAT_LANES if self.real else LANES
        super().__init__(name=f"Vector{self.count}x{lane}")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.lane).get_value_type(), vector.count))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind, vector = ir.FunctionType(result, [argument.type for argument in arguments]), arguments[-1].type
    suffix = f"v{vector.count}{vector.element.intrinsic_name}"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}"), arguments)


def _address(builder: Any, base: Any, index: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(base, [index]), vector.as_pointer())


@intrinsic
def pointer(_: Any, array: Any) -> Any:
    """An array's data, to index without numba's test for negative indices. The array must outlive it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(array)(context, builder, arguments[0]).data

    return CPointer(array.dtype)(array), generate


@intrinsic
def pointers(_: Any, group: Any) -> Any:
    """A named tuple of arrays as one of pointers to their data. The arrays must outlive it."""
    result = BaseTuple.from_types([CPointer(array.dtype) for array in group], group.instance_class)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = (builder.extract_value(arguments[0], at) for at in range(len(group)))
        arrays = zip(group, values, strict=True)
        data = [context.make_array(kind)(context, builder, value).data for kind, value in arrays]
        return context.make_tuple(builder, result, data)

    return result(group), generate


@intrinsic
def load(_: Any, base: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(_address(builder, arguments[0], arguments[1], vector), align=1)

    return _Vector(base.dtype)(base, types.int64), generate


@intrinsic
def store(_: Any, base: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(builder, arguments[0], arguments[1], arguments[2].type), align=1)

    return types.void(base, types.int64, vector), generate


def _lanewise(on_integers: Any, on_reals: Any = None) -> Any:
    def operation(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            one, other = arguments
            if right != left:
                lane = context.cast(builder, other, right, left.lane)
                single = builder.insert_element(one.type(ir.Undefined), lane, ir.IntType(32)(0))
                other = builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), left.count)(None))
            return (on_reals if left.real else on_integers)(builder, one, other)

        return left(left, right), generate

    return intrinsic(operation)


def _extreme(sign: str) -> Any:
    return _lanewise(
        lambda builder, one, other: builder.select(builder.icmp_signed(sign, one, other), one, other),
        lambda builder, one, other: builder.select(builder.fcmp_ordered(sign, one, other), one, other),
    )


larger, smaller = _extreme(">"), _extreme("<")
# Integers saturate instead of wrapping.
raised = _lanewise(lambda builder, one, other: _call(builder, "sadd.sat", one.type, one, other), ir.IRBuilder.fadd)
exceeds = _lanewise(  # 1 or 0
    lambda builder, one, other: builder.zext(builder.icmp_signed(">", one, other), one.type),
    lambda builder, one, other: builder.uitofp(builder.fcmp_ordered(">", one, other), one.type),
)


def _choice(sign: str) -> Any:
    def operation(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.select(builder.icmp_signed(sign, *arguments[:2]), *arguments[2:])

        return left(left, left, left, left), generate

    return intrinsic(operation)


if_less, if_equal = _choice("<"), _choice("==")  # of integers: left, right, then, otherwise


def _give_meaning(sign: Any, operation: Any) -> None:
    # numba wants the same signature on both, annotations included.
    overload(sign)(lambda one, other: (lambda one, other: operation(one, other)) if isinstance(one, _Vector) else None)


_give_meaning(operator.add, _lanewise(ir.IRBuilder.add, ir.IRBuilder.fadd))
_give_meaning(operator.sub, _lanewise(ir.IRBuilder.sub, ir.IRBuilder.fsub))
_give_meaning(operator.mul, _lanewise(ir.IRBuilder.mul, ir.IRBuilder.fmul))
_give_meaning(operator.and_, _lanewise(ir.IRBuilder.and_))
_give_meaning(operator.truediv, _lanewise(ir.IRBuilder.sdiv, ir.IRBuilder.fdiv))


@intrinsic
def widened(_: Any, vector: Any) -> Any:
    """Integer lanes at twice the width, so that they can be added up."""
    wide = _Vector(types.Integer.from_bitwidth(2 * vector.lane.bitwidth))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sext(arguments[0], context.get_value_type(wide))

    return wide(vector), generate


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes, which must fit in one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lane = arguments[0].type.element
        if vector.real:
            return _call(builder, "vector.reduce.fadd", lane, lane(0), arguments[0])
        return _call(builder, "vector.reduce.add", lane, arguments[0])

    return vector.lane(vector), generate


@intrinsic
def running_totals(_: Any, vector: Any) -> Any:
    """In each integer lane, the sum of the lanes up to and including it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums, zeros = arguments[0], arguments[0].type(None)
        for shift in (1, 2, 4, 8):
            sources = ir.VectorType(ir.IntType(32), LANES)([LANES - shift + lane for lane in range(LANES)])
            sums = builder.add(sums, builder.shuffle_vector(zeros, sums, sources))
        return sums

    return vector(vector), generate


@intrinsic
def last_lane(_: Any, vector: Any) -> Any:
    """The last of the integer lanes, in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sources = ir.VectorType(ir.IntType(32), LANES)([LANES - 1] * LANES)
        return builder.shuffle_vector(arguments[0], arguments[0], sources)

    return vector(vector), generate


@intrinsic
def least(_: Any, vector: Any) -> Any:
    """The smallest of the integer lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, "vector.reduce.smin", arguments[0].type.element, arguments[0])

    return vector.lane(vector), generate


@intrinsic
def nonzero(_: Any, vector: Any) -> Any:
    """A number with one bit for each integer lane, which is set unless the lane is 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flags = builder.icmp_signed("!=", arguments[0], arguments[0].type(None))
        return builder.zext(builder.bitcast(flags, ir.IntType(vector.count)), ir.IntType(64))

    return types.int64(vector), generate


@intrinsic
def lowest_bit(_: Any, number: Any) -> Any:
    """The position of the lowest bit that is set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.int64), generate
