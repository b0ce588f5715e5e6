"""Parquet and Feather, with what pandas records in them about its index."""

import io
import json
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from kcut.formats.columns.dtypes import any_time_zone, ordinary
from kcut.formats.kinds import Kind, damaged
from kcut.formats.sheet import Original, OwnFormat, Sheet, distinct
from kcut.formats.source import Source

_PANDAS = "pandas"  # the key of its record
_WHOLE_FILE = b"ARROW1"  # how a Feather file starts, unless it is a stream


def read_arrow(source: Source, kind: Kind) -> Sheet:
    try:
        with any_time_zone():
            stored = _stored(source.data, kind)
            record = _record_in(source.data, kind)
            frame = ordinary(stored)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise damaged(source, kind.title(), error) from None
    frame, index = _with_index(frame, record)
    if record and find_spec("pyarrow"):
        write = partial(_write_for_pandas, source.data, kind)
    else:
        write = partial(_write_parquet, stored, record)
    own_format = OwnFormat((".parquet", ".pq"), write)
    original = Original(frame, frame.columns, np.arange(len(frame)), own_format=own_format)
    return Sheet(frame, frame.columns, source.name, original=original, index=index)


def _stored(data: bytes, kind: Kind) -> pl.DataFrame:
    content = io.BytesIO(data)
    if kind == "parquet":
        return pl.read_parquet(content)
    return pl.read_ipc(content) if data.startswith(_WHOLE_FILE) else pl.read_ipc_stream(content)


def _record_in(data: bytes, kind: Kind) -> str | None:
    """Polars does not give a Feather file's record, but it stands there as plain text."""
    if kind == "parquet":
        return pl.read_parquet_metadata(io.BytesIO(data)).get(_PANDAS)
    start = data.find(b'{"index_columns"')
    return None if start < 0 else data[start : data.find(b"\0", start)].decode(errors="replace")


def _with_index(frame: pl.DataFrame, record: str | None) -> tuple[pl.DataFrame, tuple[str, ...]]:
    """The frame and its index columns. pandas stores a range of numbers as its ends alone."""
    try:
        levels: list[Any] = json.loads(record or "{}").get("index_columns", [])
        if len(levels) != 1 or isinstance(levels[0], str):
            return frame, tuple(name for name in levels if name in frame.columns)
        name = levels[0]["name"]
        numbers = range(levels[0]["start"], levels[0]["stop"], levels[0]["step"])
        if len(numbers) != len(frame) or (name is None and numbers == range(len(frame))):
            return frame, ()
        title = distinct([*frame.columns, str(name or "index")])[-1]
        return frame.insert_column(0, pl.Series(title, numbers)), (title,)
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError):  # not pandas's, then
        return frame, ()


def _write_parquet(
    stored: pl.DataFrame, record: str | None, added: list[pl.Series], path: Path
) -> None:
    content = io.BytesIO()
    metadata = None if record is None else {_PANDAS: record}
    with any_time_zone():
        stored.hstack(added).write_parquet(content, metadata=metadata)
    path.write_bytes(content.getbuffer())


def _write_for_pandas(data: bytes, kind: Kind, added: list[pl.Series], path: Path) -> None:
    """pandas restores its index only from a record inside the schema, which Polars cannot write."""
    from pyarrow import BufferReader, ipc, parquet

    content = BufferReader(data)
    if kind == "parquet":
        table = parquet.ParquetFile(content).read()
    else:
        reader = ipc.open_file if data.startswith(_WHOLE_FILE) else ipc.open_stream
        table = reader(content).read_all()
    for column in added:
        table = table.append_column(column.name, column.to_arrow())
    with open(path, "wb") as file:
        parquet.write_table(table, file)
