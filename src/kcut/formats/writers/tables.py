"""A table with a column of groups, in the format that the file's name asks for."""

import io
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from kcut.formats import matrices
from kcut.formats.columns import gaps
from kcut.formats.grid import Form, StoredCells
from kcut.formats.readers.cell_values import native_column
from kcut.formats.rosters import Roster, rosters
from kcut.formats.sheet import Original, OwnFormat, Sheet, distinct
from kcut.formats.tables import numbered
from kcut.formats.titles import inert, title_of
from kcut.formats.writers import retyping, workbook
from kcut.formats.writers.text import write_text
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.display import counted
from kcut.support.errors import InputError, whole_number
from kcut.support.files import PathLike
from kcut.support.outputs import atomic, check_writable

_TEXT_SUFFIXES = ("", ".csv", ".tsv", ".tab", ".txt")
_SUFFIXES = (*_TEXT_SUFFIXES, ".xlsx", ".parquet", ".pq", ".npy")


def group_columns(name: str, rounds: object) -> list[str]:
    """The titles of the new columns. Several rounds are numbered from 1."""
    count = 1 if rounds is None else whole_number(rounds, "rounds", most=limits.ROUNDS)
    return _titles(name, count)


def _titles(name: str, count: int) -> list[str]:
    return [name] if count == 1 else [f"{name}_{turn + 1}" for turn in range(count)]


def check_output(
    path: PathLike, sheet: Sheet | None = None, added: Sequence[str] = ("group",)
) -> None:
    """Refuse, before any work, an output that could not be written."""
    suffix = Path(path).suffix.lower()
    own = sheet and _original(sheet).own_format
    further = [ending for ending in (own.suffixes if own else ()) if ending not in _SUFFIXES]
    if suffix not in (*_SUFFIXES, *further):
        usable = ", ".join([".csv", ".tsv", ".xlsx", ".parquet", *further])
        raise InputError(f"Cannot write {path}: use {usable}, or .npy for the labels alone.")
    if path != "-":
        check_writable(path)
    if sheet is not None and suffix != ".npy":
        for name in added:
            sheet.check_free(name)
        if suffix == ".xlsx":
            workbook.check_fits(sheet, added)


def losses(sheet: Sheet, path: PathLike) -> tuple[str, ...]:
    """A note on what the input holds and the output will not."""
    suffix = Path(path).suffix.lower()
    original = _original(sheet)
    lost = list(original.not_copied)
    if original.above and suffix != ".xlsx":
        lost.append("the rows above the header, which only .xlsx keeps")
    unkept, links = workbook.lost_links(original.stored) if original.stored else (0, 0)
    if links and suffix != ".xlsx":
        lost.append("the links, which only .xlsx keeps")
    elif unkept:
        lost.append(f"{counted(unkept, 'link')} to files, to sheets, or past Excel's limits")
    if (own := original.own_format) and suffix not in own.suffixes:
        lost += [f"{what}, which only {own.suffixes[0]} keeps" for what in own.only_there]
    if not lost or suffix == ".npy":
        return ()
    return (f"The output lacks {' and '.join(lost)}.",)


def _own_format(sheet: Sheet, path: PathLike) -> OwnFormat | None:
    """The input's own format, if the path asks for it."""
    own = _original(sheet).own_format
    return own if own and Path(path).suffix.lower() in own.suffixes else None


def write_table(
    sheet: Sheet,
    labels: Array,
    group_column: str,
    path: PathLike,
    names: Sequence[object] | None = None,
    row_name: Callable[[int], str] | None = None,
) -> None:
    """Write the cells as they were read, and the labels after them. ``-`` is standard output.

    The labels may have a line for each round. With `row_name`, a workbook lists the groups too.
    """
    if Path(path).suffix.lower() == ".npy":
        matrices.write_matrix(labels, path)
        return
    original = _original(sheet)
    schedule = np.atleast_2d(labels)
    n = schedule.shape[-1]
    if n != len(original.data_rows):
        raise InputError(f"There are {n:,} labels for {len(original.data_rows):,} rows.")
    titles = _titles(group_column, len(schedule))
    added = []
    keys = distinct([*original.cells.columns, *titles])[-len(titles) :]
    for key, own in zip(keys, schedule, strict=True):
        groups = pl.Series(key, own, pl.Int64)
        if names is not None:
            groups = pl.Series(key, names).gather(groups)
        if n < len(original.cells):  # the rows that were left out get no group
            groups = groups.clear(len(original.cells)).scatter(original.data_rows, groups)
        added.append(groups)
    is_workbook = Path(path).suffix.lower() == ".xlsx"
    lists = rosters(schedule, names, row_name) if row_name and is_workbook else []
    _write(sheet, [*original.titles, *titles], added, path, lists)


def write_features(nodes: Any, features: Array, path: PathLike) -> None:
    """Write a row per node. The first column is named so that `solve` does not balance it."""
    values = pl.DataFrame(features, [f"f{j}" for j in range(features.shape[1])], orient="row")
    frame = numbered("node_id", nodes).frame.hstack(values)
    sheet = Sheet(frame, frame.columns)
    if Path(path).suffix.lower() == ".xlsx":
        workbook.check_fits(sheet)
    _write(sheet, frame.columns, [], path)


def _original(sheet: Sheet) -> Original:
    return sheet.original or Original(sheet.frame, sheet.titles, np.arange(len(sheet.frame)))


def _write(
    sheet: Sheet, titles: list[str], added: list[pl.Series], path: PathLike,
    lists: Sequence[Sequence[Roster]] = (),
) -> None:  # fmt: skip
    suffix = Path(path).suffix.lower()
    original = _original(sheet)
    frame = original.cells.with_columns(added)
    if path == "-":
        write_text(frame, titles, sheet.separator, False, sys.stdout.buffer)
        return
    with atomic(path) as scratch:
        if own_format := _own_format(sheet, path):
            own_format.write(added, scratch)
        elif suffix == ".xlsx":
            cells = _workbook_cells(sheet, frame)
            workbook.write_workbook(titles, cells, original.above, scratch, lists)
        elif suffix in _TEXT_SUFFIXES:
            separator = "\t" if suffix in (".tsv", ".tab") else sheet.separator
            with open(scratch, "wb") as file:
                write_text(frame, titles, separator, sheet.marked, file)
        else:
            columns = [
                _parquet_column(sheet, j, inert(own)).alias(own.name) for j, own in enumerate(frame)
            ]
            content = io.BytesIO()
            pl.DataFrame(columns).write_parquet(content)
            scratch.write_bytes(content.getbuffer())


def _numbers(sheet: Sheet, column: pl.Series) -> pl.Series | None:
    """The numbers in a column of text, if the format has no types or has them as numbers."""
    known = sheet.frame.get_column(title_of(column), default=column).dtype
    if not (sheet.untyped or known.is_numeric()) or column.dtype != pl.String:
        return None
    if sheet.types.get(title_of(column)) in ("category", "code"):
        return None
    data = column.gather(_original(sheet).data_rows)
    return retyping.as_numbers(column, data, sheet.conventions)


def _parquet_column(sheet: Sheet, index: int, column: pl.Series) -> pl.Series:
    """A column has one type, so one with a word such as "Total" in it stays text."""
    stored = _original(sheet).stored
    if stored and index < len(stored.values):
        text = gaps.present(column)
        values = [
            None if cell is None else own
            for cell, own in zip(text, stored.values[index], strict=True)
        ]
        native = native_column(text, values)
        return column if native.dtype == pl.String else native
    numbers = _numbers(sheet, column)
    if numbers is None or numbers.count() < gaps.present(column).count():
        return column
    return numbers


def _workbook_cells(sheet: Sheet, frame: pl.DataFrame) -> StoredCells:
    stored = _original(sheet).stored or StoredCells([], [])
    cells = StoredCells(list(stored.values), list(stored.forms))
    for column in map(inert, frame.get_columns()[len(stored.values) :]):
        if column.dtype == pl.Float32:  # so that 0.1 does not become 0.10000000149
            column = column.cast(pl.String).cast(pl.Float64)
        values = column.to_list()
        forms: list[Form | None] = [None] * len(values)
        numbers = _numbers(sheet, column)
        for row, number in enumerate(() if numbers is None else numbers):
            if number is not None:
                forms[row] = Form(retyping.number_format(values[row], number))
                values[row] = number
        cells.values.append(values)
        cells.forms.append(forms)
    return cells
