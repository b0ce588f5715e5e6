"""A plain list or array of loads, for the calls that have only microseconds to check it."""

import struct
from typing import Any

import numpy as np

from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.errors import InputError

LARGEST_LOAD = 1e290  # the most loads that kcut takes still have a finite total
_WHOLE = np.dtype(np.int64)
_REAL = np.dtype(np.float64)
_LONGEST_PACKED = 1_000_000  # `struct` first copies a list, which doubles its memory


def as_loads(given: Any, name: str) -> Array:
    """One line of int64 or float64. Whether the values are loads is still to be seen."""
    if type(given) in (list, tuple) and 0 < len(given) <= _LONGEST_PACKED:
        whole = type(given[0]) is int
        try:  # `struct` is three times as quick as NumPy, which first works out a type
            packed = struct.Struct(f"{len(given)}{'q' if whole else 'd'}").pack(*given)
            return np.frombuffer(packed, _WHOLE if whole else _REAL)
        except (struct.error, TypeError, ValueError, OverflowError):
            pass
    is_line = type(given) is np.ndarray and given.ndim == 1 and len(given) <= limits.ROWS
    if is_line and (given.dtype is _WHOLE or given.dtype is _REAL):
        return np.ascontiguousarray(given)
    return _converted(given, name)


def _converted(given: Any, name: str) -> Array:
    if np.ma.is_masked(given):
        raise InputError(f"{name} has masked values. Fill them, or leave them out.")
    try:
        array = np.asarray(given)
    except (TypeError, ValueError, RuntimeError) as error:  # as from a tensor on a GPU
        raise InputError(f"{name} must be a flat list of numbers: {error}") from None
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        what = f"shape {array.shape}" if array.ndim else type(given).__name__
        raise InputError(
            f"{name} must be a flat list of numbers, not {what}. For several columns, use "
            "kcut.solve."
        )
    if len(array) > limits.ROWS:
        raise InputError(f"{name} has {len(array):,} values, past the limit of {limits.ROWS:,}.")
    if array.dtype.kind not in "biuf":
        _check_numbers(given if isinstance(given, list | tuple) else array.tolist(), name)
    return np.ascontiguousarray(array, _WHOLE if np.can_cast(array.dtype, _WHOLE) else _REAL)


def _check_numbers(values: Any, name: str) -> None:
    for place, value in enumerate(values):
        try:
            is_number = not isinstance(value, str | bytes | complex) and float(value) is not None
        except (TypeError, ValueError, OverflowError):
            is_number = False
        if not is_number:
            raise InputError(f"{name} has {value!r:.40} at position {place}, which is no number.")


def bad_load(loads: Array, name: str) -> InputError:
    """The error for the first value that is negative or not finite."""
    place = int(((loads >= 0) & (loads < LARGEST_LOAD)).argmin())
    return InputError(
        f"{name} has {loads[place]:g} at position {place}. Each must be finite and not negative."
    )
