"""Any kind of table as a `Sheet`, and the same kind back with a column of groups."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from kcut.formats.columns.dtypes import any_time_zone, ordinary
from kcut.formats.options import Options
from kcut.formats.sheet import Sheet, distinct
from kcut.formats.source import Source
from kcut.formats.tables import FOR_SPLIT, read_table
from kcut.problem.groups import is_missing
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.forking import check_polars_works
from kcut.tables.table import Table


def as_sheet(table: Any) -> Sheet:
    check_polars_works()
    if isinstance(table, Table):
        return table._sheet
    if isinstance(table, str | os.PathLike):
        return read_table(Source.of(table), Options(), FOR_SPLIT)
    with any_time_zone():
        return _from_memory(table)


def _from_memory(table: Any) -> Sheet:
    titles, columns = _columns(table)
    if len({len(column) for column in columns}) > 1:
        raise InputError(
            f"The table is ragged: its columns have lengths {[len(c) for c in columns]}."
        )
    titles = [str(title) for title in titles]
    names = titles if len(set(titles)) == len(titles) else distinct(titles)
    frame = pl.DataFrame(dict(zip(names, map(as_series, columns), strict=True)))
    return Sheet(ordinary(frame), titles)


def _columns(table: Any) -> tuple[list[Any], list[Any]]:
    if isinstance(table, pl.LazyFrame):
        table = table.collect()
    if isinstance(table, pl.DataFrame):
        return table.columns, table.get_columns()
    if isinstance(table, Mapping):
        return list(table), list(table.values())
    if hasattr(table, "__dask_graph__"):
        raise InputError(
            "This is a Dask collection. Compute it first, or use kcut.distributed.solve."
        )
    if hasattr(table, "iloc") and table.ndim == 2:
        return list(table.columns), [table.iloc[:, j] for j in range(table.shape[1])]
    if hasattr(table, "column_names"):
        return table.column_names, [pl.Series(column) for column in table.columns]
    if isinstance(table, np.ndarray) and table.ndim == 2:
        return list(range(table.shape[1])), list(table.T)
    import narwhals as nw

    try:
        return _columns(nw.from_native(table, eager_only=True).to_polars())
    except TypeError:
        raise InputError(
            "Expected a pandas, Polars or Arrow table, a dict of columns or a file name, not "
            f"{type(table).__name__}."
        ) from None


def as_series(column: Any) -> pl.Series:
    """One column in Polars, with no need for PyArrow. Mixed Python objects become text."""
    if isinstance(column, pl.Series):
        return column
    if str(getattr(column, "dtype", "")).startswith("period"):
        column = column.dt.to_timestamp()
    dtype = getattr(column, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "biufMm":
        values = np.asarray(column)
        if dtype.kind in "Mm":
            return pl.Series(values.astype(f"{dtype.kind}8[us]"))
        return pl.Series(values.astype(np.float64) if dtype.kind == "f" else values)
    items = [
        None if not isinstance(item, np.ndarray) and is_missing(item) else item for item in column
    ]
    items = [item.item() if isinstance(item, np.generic) else item for item in items]
    kinds = {type(item) for item in items} - {type(None)}
    text = pl.Series([None if item is None else str(item) for item in items], dtype=pl.String)
    if str(dtype) == "category":
        return text.cast(pl.Categorical)
    if kinds and kinds <= {int, float, bool} and kinds != {bool}:
        return pl.Series(
            items,
            dtype=pl.Int64 if kinds == {int} and text.str.len_bytes().le(18).all() else pl.Float64,
            strict=False,
        )
    return text


def with_groups(
    table: Any, sheet: Sheet, name: str, labels: Array, names: Sequence[object] | None
) -> Any:
    """A copy of the table, of its own kind, with one more column."""
    if names is not None:
        labels = np.array(names)[labels]
    if isinstance(table, Table | str | os.PathLike | np.ndarray):
        table = sheet.frame
    if isinstance(table, pl.DataFrame | pl.LazyFrame):
        return table.with_columns(pl.Series(name, labels))
    if isinstance(table, Mapping):
        return {**table, name: labels.tolist()}
    if hasattr(table, "iloc"):
        grouped = table.copy()
        levels = table.columns.nlevels
        grouped[name if levels == 1 else (name, *[""] * (levels - 1))] = labels
        return grouped
    if hasattr(table, "append_column"):
        return table.append_column(name, [labels] if hasattr(table, "to_batches") else labels)
    import narwhals as nw

    frame = nw.from_native(table, eager_only=True)
    return frame.with_columns(nw.new_series(name, labels, backend=frame.implementation)).to_native()
