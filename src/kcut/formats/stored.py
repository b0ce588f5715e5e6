"""Parquet and .npy files that are read, and written back, one block of rows at a time."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
import polars as pl

from kcut.formats import matrices
from kcut.formats.features import numeric_columns
from kcut.formats.kinds import reason_for
from kcut.formats.sheet import Sheet
from kcut.formats.writers import tables, text
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.files import PathLike
from kcut.support.forking import check_polars_works
from kcut.support.outputs import atomic

BLOCK_VALUES = 1 << 21
_NO_KEY = "__HIVE_DEFAULT_PARTITION__"  # the folder of rows whose key is missing


class Piece(NamedTuple):
    path: Path
    start: int
    rows: int

    @property
    def origin(self) -> tuple[str, int]:
        return str(self.path), self.start


def is_large(path: PathLike) -> bool:
    """Whether the command line streams this input without being asked to."""
    if os.path.isdir(path):
        return True
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        mark = file.read(6)
    if mark.startswith(b"PAR1"):  # it can be far larger unpacked
        with _parquet_errors(path):
            scan = _scan(path)
            cells_held = scan.select(pl.len()).collect().item() * len(scan.collect_schema())
        return max(8 * cells_held, os.path.getsize(path)) > limits.STREAM_BYTES
    return mark == matrices.NPY_MARK and os.path.getsize(path) > limits.STREAM_BYTES


def _scan(path: Any) -> pl.LazyFrame:
    check_polars_works()
    return pl.scan_parquet(path, glob=False, hive_partitioning=False, low_memory=True, cache=False)


@contextmanager
def _parquet_errors(path: PathLike) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(f"Cannot read {path} as Parquet: {reason_for(error)}") from None


class Stored:
    """The blocks of a .npy file, a Parquet file, or a folder of Parquet files in order of name."""

    def __init__(self, path: PathLike, columns: Any = None, ignore: Any = None) -> None:
        self.sheet: Sheet | None = None  # the first rows of a table
        self.used: list[str] | None = None
        self.notes: list[str] = []
        self._keys: dict[Path, list[pl.Expr]] = {}
        array = None if os.path.isdir(path) else matrices.mapped(path)
        if array is None:
            lengths, width = self._open_parquet(Path(path), columns, ignore)
        elif columns or ignore:
            raise InputError(
                f"{path} is a matrix with no column names, so columns cannot be chosen by name."
            )
        elif array.ndim not in (1, 2) or array.size == 0:
            raise InputError(
                f"{path} must hold a vector or a matrix with rows, not shape {array.shape}."
            )
        else:
            lengths = {Path(path): len(array)}
            width = array.size // len(array)
        step = max(BLOCK_VALUES // max(width, 8), 64)
        self.pieces = [
            Piece(file.absolute(), start, min(step, n - start))
            for file, n in lengths.items()
            for start in range(0, n, step)
        ]

    def _open_parquet(self, path: Path, columns: Any, ignore: Any) -> tuple[dict[Path, int], int]:
        files = _parquet_files(path) if path.is_dir() else [path]
        lengths = {}
        schemas = {}
        for file in files:
            with _parquet_errors(file):
                lengths[file] = _scan(file).select(pl.len()).collect().item()
                schemas[file] = _scan(file).collect_schema()
            if set(schemas[file]) != set(schemas[files[0]]):
                raise InputError(
                    f"{file} has the columns {list(schemas[file])}, but {files[0]} has "
                    f"{list(schemas[files[0]])}."
                )
        first = next((file for file in files if lengths[file]), None)
        if first is None:
            raise InputError(f"{path} is empty: it has no rows.")
        with _parquet_errors(first):
            head = _scan(first).head(1_000).collect()
        self.sheet = sheet = Sheet(head, head.columns, str(first))
        chosen = sheet.columns(columns, "columns")
        ignored = sheet.columns(ignore, "ignore")
        found = numeric_columns(sheet, chosen, ignored, self.notes)
        self._keys = _partition_keys(path, files, head.columns)
        if self._keys:
            keyed = head.with_columns(self._keys[first.absolute()])
            self.sheet = Sheet(keyed, keyed.columns, str(first))
        self.used = list(found)
        return lengths, sum(values.shape[1] for values in found.values())

    def reader(self, piece: Piece) -> Callable[[], Array]:
        """A small function that reads one block, here or on a worker."""
        return partial(_read, piece, self.used)

    def check_output(self, path: PathLike, group_column: str) -> None:
        if Path(path).suffix.lower() == ".xlsx":
            raise InputError(f"Cannot stream to the workbook {path}. Write .parquet, .csv or .npy.")
        tables.check_output(path, self.sheet, [group_column])

    def write(self, labels: Any, group_column: str, path: PathLike) -> None:
        """Write the rows with their labels; for .npy input, the row numbers with them."""
        suffix = Path(path).suffix.lower()
        blocks = self._labelled(labels, group_column)
        if path == "-":
            _write_text(blocks, ",", sys.stdout.buffer)
            return
        with atomic(path) as scratch, open(scratch, "wb") as file:
            if suffix == ".npy":
                np.save(file, labels)
            elif suffix in (".parquet", ".pq"):
                _write_parquet(blocks, file)
            else:
                _write_text(blocks, "\t" if suffix in (".tsv", ".tab") else ",", file)

    def _labelled(self, labels: Any, group_column: str) -> Iterator[pl.DataFrame]:
        done = 0
        for piece in self.pieces:
            rows = pl.int_range(done, done + piece.rows, eager=True).to_frame("row")
            if self.sheet is not None:
                keys = self._keys.get(piece.path, [])
                columns = self.sheet.frame.columns
                rows = _frame(piece, columns[: len(columns) - len(keys)]).with_columns(keys)
            yield rows.with_columns(
                pl.Series(group_column, labels[done : done + piece.rows], pl.Int64)
            )
            done += piece.rows


def _read(piece: Piece, used: list[str] | None) -> Array:
    if used is None:  # a map of its own, so that its pages are released with it
        return np.asarray(matrices.mapped(piece.path)[piece.start : piece.start + piece.rows])
    sheet = Sheet(
        _frame(piece, used),
        used,
        str(piece.path),
        range(piece.start, piece.start + piece.rows),
        "row",
    )
    return np.hstack(list(numeric_columns(sheet, used, [], []).values()))


def _frame(piece: Piece, columns: list[str]) -> pl.DataFrame:
    with _parquet_errors(piece.path):
        return _selected(_scan(piece.path), columns).slice(piece.start, piece.rows).collect()


def _selected(scan: pl.LazyFrame, columns: list[str]) -> pl.LazyFrame:
    """By their places, since Polars takes some titles for patterns."""
    places = {name: place for place, name in enumerate(scan.collect_schema().names())}
    if missing := [name for name in columns if name not in places]:
        raise pl.exceptions.ColumnNotFoundError(f"it has no column {missing[0]!r}")
    return scan.select(pl.nth([places[name] for name in columns]))


def _parquet_files(folder: Path) -> list[Path]:
    def in_order(file: Path) -> list[Any]:  # part.2 comes before part.10
        return [
            int(piece) if i % 2 else piece for i, piece in enumerate(re.split(r"(\d+)", str(file)))
        ]

    visible = (
        f for f in folder.rglob("*") if not any(p[0] in "._" for p in f.relative_to(folder).parts)
    )
    files = sorted(
        (f for f in visible if f.suffix.lower() in (".parquet", ".pq") and f.is_file()),
        key=in_order,
    )
    if not files:
        raise InputError(f"The folder {folder} holds no Parquet files.")
    return files


def _partition_keys(folder: Path, files: list[Path], held: list[str]) -> dict[Path, list[pl.Expr]]:
    """For each file, the columns that folders such as ``site=a`` stand for."""
    found = {}
    for file in files if folder.is_dir() else ():
        pairs = (part.partition("=") for part in file.relative_to(folder).parent.parts)
        found[file] = {unquote(key): unquote(value) for key, sign, value in pairs if sign}
    keys = dict.fromkeys(key for pairs in found.values() for key in pairs if key not in held)
    columns: dict[Path, list[pl.Expr]] = {}
    for key in keys:
        values = [pairs.get(key, _NO_KEY) for pairs in found.values()]
        whole = all(re.fullmatch(rf"0|-?[1-9][0-9]{{0,17}}|{_NO_KEY}", value) for value in values)
        for file, value in zip(files, values, strict=True):
            cell = pl.lit(None if value == _NO_KEY else value, pl.String).alias(key)
            columns.setdefault(file.absolute(), []).append(cell.cast(pl.Int64) if whole else cell)
    return columns


def _write_text(blocks: Iterator[pl.DataFrame], separator: str, file: Any) -> None:
    for index, block in enumerate(blocks):
        if index == 0:
            file.write(text.as_text(pl.DataFrame([block.columns], orient="row"), separator))
        file.write(text.as_text(block, separator))
    file.flush()


def _write_parquet(blocks: Iterator[pl.DataFrame], file: Any) -> None:
    from polars.io.plugins import register_io_source

    first = next(blocks)
    schema = first.schema
    failures = []

    def source(*_: Any) -> Iterator[pl.DataFrame]:
        try:
            yield first
            yield from (block.cast(schema) for block in blocks)
        except InputError as error:
            failures.append(error)

    try:
        register_io_source(source, schema=schema).sink_parquet(
            file, row_group_size=max(first.height // 4, 1024)
        )
    except pl.exceptions.PolarsError as error:
        raise OSError(reason_for(error)) from None
    if failures:
        raise failures[0]


def read_label_column(path: PathLike, column: str | None) -> Array:
    """The labels from an output too large to read whole."""
    with _parquet_errors(path):
        with open(path, "rb") as file:
            start = file.readline(65_536)
        scan = (
            _scan(path)
            if start.startswith(b"PAR1")
            else pl.scan_csv(os.fspath(path), separator="\t" if b"\t" in start else ",", glob=False)
        )
        return (
            scan.select(pl.col(column or "group").cast(pl.Int32))
            .collect(engine="streaming")
            .to_series()
            .to_numpy()
        )
