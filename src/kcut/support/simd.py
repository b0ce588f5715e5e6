"""Explicit 64-byte vectors for kernels.

LLVM maps them to whatever registers the machine has, so inner loops are vectorised without
relying on the auto-vectoriser and without reordering any sum. Indices are flat and unchecked.
A mask is an integer with one bit per lane.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

from kcut.support.arrays import Array

VECTOR_BYTES = 64
DOUBLE_LANES = VECTOR_BYTES // 8  # float64 values in one vector
SINGLE_LANES = VECTOR_BYTES // 4  # float32 values in one vector
Vector = Any  # exists only inside kernels
_I32 = ir.IntType(32)
_I64 = ir.IntType(64)


def _operation(typer: Callable[..., Any]) -> Callable[..., Any]:
    """A function for kernels, from one that gives its signature and the code to emit."""
    operation: Callable[..., Any] = intrinsic(typer)
    return operation


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> Array:
    """Zeros that start on a vector boundary, so that no load straddles two cache lines."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + VECTOR_BYTES, np.uint8)
    skip = -raw.ctypes.data % VECTOR_BYTES
    return np.asarray(raw[skip : skip + size].view(dtype).reshape(shape))


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.lanes = VECTOR_BYTES * 8 // dtype.bitwidth
        self.real = isinstance(dtype, types.Float)
        super().__init__(name=f"kcut_vector_{dtype}")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _Vector) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, vector.lanes))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(data, [context.cast(builder, args[1], signature.args[1], types.intp)])


def _call(builder: Any, name: str, result: Any, args: Any) -> Any:
    shape = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), args)


def _suffix(vector: _Vector) -> str:
    return f"v{vector.lanes}{'f' if vector.real else 'i'}{vector.dtype.bitwidth}"


@_operation
def load(typing: Any, array: Any, index: Any) -> Any:
    """The vector that starts at ``array.flat[index]``."""
    vector = _Vector(array.dtype)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = context.get_value_type(vector).as_pointer()
        address = _address(context, builder, signature, args)
        return builder.load(builder.bitcast(address, pointer), align=1)

    return vector(array, index), build


@_operation
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector at ``array.flat[index]``."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args)
        builder.store(args[2], builder.bitcast(address, args[2].type.as_pointer()), align=1)

    return types.void(array, index, vector), build


@_operation
def splat(typing: Any, like: Any, value: Any) -> Any:
    """`value` in every lane, in the element type of the array or vector `like`."""
    vector = _Vector(like.dtype)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        blank = ir.Constant(context.get_value_type(vector), ir.Undefined)
        lane = context.cast(builder, args[1], value, vector.dtype)
        first = builder.insert_element(blank, lane, _I32(0))
        zeros = ir.Constant(ir.VectorType(_I32, vector.lanes), None)
        return builder.shuffle_vector(first, blank, zeros)

    return vector(like, value), build


def _binary(emit: Callable[..., Any], result: Any = None) -> Any:
    def operation(typing: Any, left: Any, right: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return emit(builder, left, *args)

        return (result or left)(left, right), build

    return _operation(operation)


def _compare(builder: Any, vector: _Vector, symbol: str, a: Any, b: Any) -> Any:
    return (builder.fcmp_ordered if vector.real else builder.icmp_signed)(symbol, a, b)


def _mask(symbol: str) -> Any:
    def emit(builder: Any, vector: _Vector, a: Any, b: Any) -> Any:
        bits = builder.bitcast(_compare(builder, vector, symbol, a, b), ir.IntType(vector.lanes))
        return builder.zext(bits, _I64)

    return _binary(emit, types.int64)


def _sum(builder: Any, vector: _Vector, a: Any, b: Any) -> Any:
    return (builder.fadd if vector.real else builder.add)(a, b)


def _smaller(builder: Any, vector: _Vector, a: Any, b: Any) -> Any:
    return builder.select(_compare(builder, vector, "<", a, b), a, b)


add = _binary(_sum)
subtract = _binary(lambda ops, vector, a, b: (ops.fsub if vector.real else ops.sub)(a, b))
multiply = _binary(lambda ops, vector, a, b: (ops.fmul if vector.real else ops.mul)(a, b))
minimum = _binary(_smaller)
less = _mask("<")
equal = _mask("==")


@_operation
def multiply_add(typing: Any, left: Any, right: Any, addend: Any) -> Any:
    """``left * right + addend``, fused where the machine can."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if left.real:
            return _call(builder, f"llvm.fmuladd.{_suffix(left)}", args[0].type, args)
        return builder.add(builder.mul(args[0], args[1]), args[2])

    return left(left, right, addend), build


@_operation
def select(typing: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """Lanes of `chosen` where `mask` has a bit, and of `other` elsewhere."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.trunc(args[0], ir.IntType(chosen.lanes))
        flags = builder.bitcast(bits, ir.VectorType(ir.IntType(1), chosen.lanes))
        return builder.select(flags, args[1], args[2])

    return chosen(types.int64, chosen, other), build


def _reduction(emit: Callable[..., Any]) -> Any:
    def operation(typing: Any, vector: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            value = args[0]
            half = vector.lanes // 2
            while half:
                order = [lane ^ half for lane in range(vector.lanes)]
                mirror = builder.shuffle_vector(
                    value, value, ir.Constant(ir.VectorType(_I32, vector.lanes), order)
                )
                value = emit(builder, vector, value, mirror)
                half = half // 2
            return builder.extract_element(value, _I32(0))

        return vector.dtype(vector), build

    return _operation(operation)


least = _reduction(_smaller)
total = _reduction(_sum)


@_operation
def lane(typing: Any, vector: Any, index: Any) -> Any:
    """One lane of a vector."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_element(*args)

    return vector.dtype(vector, types.int64), build


@_operation
def first_lane(typing: Any, mask: Any) -> Any:
    """The lowest lane of a mask that is not empty."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), build


@_operation
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to bring ``array.flat[index]`` into the cache."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature, args), cgutils.voidptr_t)
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), [address, _I32(0), _I32(3), _I32(1)])

    return types.void(array, index), build


@_operation
def raised(typing: Any, flag: Any) -> Any:
    """Whether another thread has set ``flag[0]``. The read is never hoisted out of a loop."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(flag)(context, builder, args[0]).data
        value = builder.load_atomic(data, "monotonic", 1)
        return builder.icmp_unsigned("!=", value, value.type(0))

    return types.boolean(flag), build
