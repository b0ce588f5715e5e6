"""Turning what users pass into a numeric matrix, or into an error that names the place."""

import os
from collections.abc import Sized
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
import scipy

from kcut.support.arrays import EXACT_INTEGERS, Array, is_sparse
from kcut.support.errors import InputError
from kcut.support.forking import check_polars_works


def as_matrix(data: Any) -> tuple[Any, list[str] | None]:
    """A 2-D real array or canonical CSR matrix, and its column names if it has any."""
    if is_sparse(data):
        return _csr(data), None
    if isinstance(data, str | bytes | os.PathLike):
        raise InputError(
            f"Expected numbers, not the name {data!r}. Use kcut.solve_file or kcut.read_graph "
            "for a file."
        )
    if hasattr(data, "__dask_graph__"):
        raise InputError("This is a Dask collection. Use kcut.distributed.solve for it.")
    if hasattr(type(data), "collect_schema") and hasattr(data, "collect"):  # a LazyFrame
        check_polars_works()
        data = data.collect()
    if hasattr(data, "columns"):
        return _frame(data)
    if hasattr(data, "_mask") and np.ma.is_masked(data):  # importing np.ma slows start-up
        place = np.argwhere(np.ma.getmaskarray(data))[0]
        raise InputError(f"Row {place[0]} has a masked value. Remove or fill it.")
    array = _real(data)
    if array.ndim not in (1, 2):
        raise InputError(
            f"Features must be a vector or a matrix with one row per item, not {array.ndim}-"
            f"dimensional data of shape {array.shape}."
        )
    return (array[:, None] if array.ndim == 1 else array), None


def _csr(data: Any) -> Any:
    if data.dtype.kind not in "biuf" or data.ndim > 2:
        raise InputError(f"A sparse matrix must be real and 2-D, not {data.ndim}-D {data.dtype}.")
    if data.ndim == 1:
        data = data.reshape((-1, 1))
    matrix = scipy.sparse.csr_array(data.astype(np.float64, copy=False))
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    if data.dtype.kind in "iu" and matrix.nnz and np.abs(matrix.data).max() >= EXACT_INTEGERS:
        raise InputError("The sparse matrix has an integer of 2**53 or more. Rescale it.")
    return matrix


def _frame(data: Any) -> tuple[Array, list[str]]:
    import narwhals as nw

    try:
        frame = nw.from_native(_plain_frame(data), eager_only=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"Cannot read this {type(data).__name__} as a table: {error}") from None
    if frame.implementation.is_polars():
        check_polars_works()
    for name, dtype in frame.schema.items():
        if not (dtype.is_numeric() or dtype in (nw.Boolean, nw.Duration)):
            raise InputError(
                f"Column {name!r} holds {dtype}, not numbers. Drop it, or use kcut.split, "
                "which encodes it."
            )
    matrix = np.empty(frame.shape)
    names = [str(name) for name in frame.columns]
    for j, titled in enumerate(frame.iter_columns()):
        column = titled.alias("values")  # Polars takes some titles for patterns
        if column.dtype.is_integer() and len(column) > column.null_count():
            _check_exact(max(int(column.max()), -int(column.min())), f"column {names[j]!r}")
        if column.dtype == nw.Duration:
            matrix[:, j] = _seconds(column.to_numpy())
        else:
            matrix[:, j] = column.cast(nw.Float64).to_numpy()
    return matrix, names


def _plain_frame(data: Any) -> Any:
    """The table in a form that Narwhals takes."""
    if hasattr(data, "to_struct_array") and not hasattr(data, "to_batches"):  # a RecordBatch
        import pyarrow

        return pyarrow.Table.from_batches([data])
    if hasattr(data, "iloc") and any(hasattr(dtype, "fill_value") for dtype in data.dtypes):
        data = data.copy(deep=False)
        for place, dtype in enumerate(data.dtypes):
            if hasattr(dtype, "fill_value"):  # a sparse column of pandas
                data.isetitem(place, np.asarray(data.iloc[:, place]))
    return data


def _seconds(durations: Array) -> Array:
    """As a file's durations are read. A gap becomes NaN."""
    return np.asarray(durations / np.timedelta64(1, "s"))


def _check_exact(value: int, place: str) -> None:
    if abs(value) > int(EXACT_INTEGERS):
        raise InputError(
            f"An integer in {place} is past 2**53, so its sums cannot be exact. Rescale it, or "
            "pass floats to accept rounding."
        )


def check_no_integer_is_rounded(given: Any, what: str) -> None:
    """Refuse integers that float64 cannot hold, since a proof would be about other numbers."""
    array = given if isinstance(given, np.ndarray) else np.array(given, object)
    if array.dtype.kind in "iu":
        array = array[(array > int(EXACT_INTEGERS)) | (array < -int(EXACT_INTEGERS))]
    elif array.dtype.kind != "O":
        return
    for value in array.ravel().tolist():
        if isinstance(value, int | np.integer) and float(value) != int(value):
            raise InputError(
                f"{what} {value} is an integer past 2**53 that would be rounded. Rescale the "
                "numbers, or pass floats to accept rounding."
            )


def _real(data: Any) -> Array:
    try:
        array = np.asarray(data)
    except ValueError:
        lengths = [len(row) if isinstance(row, Sized) else 1 for row in data]
        row = next((i for i, length in enumerate(lengths) if length != lengths[0]), 0)
        raise InputError(
            f"The data is ragged: row {row} has {lengths[row]} values and row 0 has "
            f"{lengths[0]}. Give every row the same number of plain values."
        ) from None
    if array.dtype.kind == "m" and np.datetime_data(array.dtype)[0] not in ("generic", "Y", "M"):
        return _seconds(array)
    if array.dtype.kind in "biuf":
        listed = isinstance(data, list | tuple) and array.dtype.kind == "f" and array.size
        if listed and np.abs(array).max() >= EXACT_INTEGERS:  # NumPy made floats of any integers
            check_no_integer_is_rounded(data, "The value")
        return array
    if array.ndim == 0:
        raise InputError(f"Expected a matrix of numbers or a graph, not {type(data).__name__}.")
    cells = np.asarray(data, dtype=object)
    for index, cell in np.ndenumerate(cells):
        place = ", column ".join(str(i) for i in index)
        if array.dtype.kind in "mM" or not isinstance(cell, Real | Decimal | np.bool_):
            raise InputError(f"The value {cell!r} at row {place} is not a real number.")
        if isinstance(cell, Integral):
            _check_exact(int(cell), f"row {place}")
    return cells.astype(np.float64)
