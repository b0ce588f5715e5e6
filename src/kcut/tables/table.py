"""`kcut.files.Table`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from kcut.formats.columns.typed import typed_column
from kcut.formats.labels import label_column
from kcut.formats.sheet import Sheet
from kcut.formats.writers import lists, tables
from kcut.options.mentions import flag
from kcut.problem.instance import as_labels
from kcut.support.errors import InputError, one_of
from kcut.support.files import PathLike
from kcut.support.types import ColumnNames, Floats, Limit
from kcut.tables.row_keys import RowNamer
from kcut.tables.rules.columns import Rules
from kcut.tables.rules.references import names_in
from kcut.tables.variables import measured

_FOR_SOLVE = ("stratify", "together", "apart", "fixed", "allowed")


class Table:
    """A table as it was read from a file. `kcut.split` takes it, and it can be written back.

    Its length is its number of rows of data.

    Attributes
    ----------
    columns : list of str
        The names of its columns.
    notes : tuple of str
        What was guessed in reading it, and the columns that `constraints` was asked for.
    """

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self.columns: list[str] = sheet.frame.columns
        self.notes: tuple[str, ...] = (*sheet.notes, *sheet.column_notes)

    def __len__(self) -> int:
        return len(self._sheet.frame)

    def column_type(self, column: str) -> str:
        """What `kcut.split` takes a column for. Any guess about it is added to `notes`.

        Parameters
        ----------
        column : str

        Returns
        -------
        str
            ``"number"``, ``"category"``, ``"date"``, ``"duration"`` or ``"choices"``. A column that
            is not matched is ``"identifier"``, ``"free text"``, ``"ranking"``, ``"empty"`` or
            ``"not plain values"``.

        Examples
        --------
        >>> import kcut
        >>> kcut.files.read_table("examples/penguins.csv").column_type("island")
        'category'
        """
        typed = typed_column(self._sheet, self._sheet.column(column, "column_type"))
        self.notes = tuple(dict.fromkeys([*self.notes, *typed.notes]))
        return typed.kind

    def naming_columns(self) -> list[str]:
        """The columns whose cells name other rows, as a column of friends does.

        Returns
        -------
        list of str
            They suit `one_of`, `partners` and `avoid`. A table of over 10,000 rows is not searched.

        Examples
        --------
        >>> import kcut
        >>> kcut.files.read_table("examples/penguins.csv").naming_columns()
        []
        """
        worded = [name for name in self.columns if self._sheet.cells(name).dtype == pl.String]
        return list(names_in(self._sheet, worded))

    def cells(self, column: str, rows: Sequence[int]) -> list[object]:
        """Some cells of one column.

        Parameters
        ----------
        column : str
        rows : list of int
            Counted from 0, as labels are.

        Returns
        -------
        list
            The cells as they were read.

        Examples
        --------
        >>> import kcut
        >>> kcut.files.read_table("examples/penguins.csv").cells("species", [0])
        ['Adelie']
        """
        return list(self._sheet.cells(self._sheet.column(column, "cells")).gather(list(rows)))

    def numbers(self, column: str) -> Floats:
        """One column as numbers, such as an outcome. Any guess about it is added to `notes`.

        Parameters
        ----------
        column : str

        Returns
        -------
        ndarray
            NaN stands for a gap. Yes and no are 1 and 0.

        Examples
        --------
        >>> import kcut
        >>> kcut.files.read_table("examples/penguins.csv").numbers("body_mass_g")[:4].tolist()
        [3750.0, 3800.0, 3250.0, nan]
        """
        notes = list(self.notes)
        values = measured(self._sheet, self._sheet.column(column, "The outcome"), notes)
        self.notes = tuple(dict.fromkeys(notes))
        return values

    def labels(self, column: str = "group", names: Sequence[str | int] | None = None) -> Floats:
        """The labels in a table that `write` made.

        Parameters
        ----------
        column : str
        names : list, optional
            The groups' names, if they were written in place of the labels.

        Returns
        -------
        ndarray
            NaN stands for a row with no group.

        Examples
        --------
        >>> import kcut
        >>> table = kcut.files.read_table("examples/wine.csv")
        >>> table.labels("cultivar", ["C", "B", "A"])[:2].tolist()
        [2.0, 2.0]
        """
        return label_column(self._sheet, self._sheet.column(column, flag("group_column")), names)

    def constraints(
        self, k: int, caps: Mapping[str, Limit] | None = None, **columns: ColumnNames | None
    ) -> dict[str, Any]:
        """Constraints that name columns, as keywords for `kcut.solve`.

        Parameters
        ----------
        k : int
            The number of parts.
        caps : dict, optional
            The most that a part may total in a column.
        **columns
            The columns for `stratify`, `together`, `apart`, `fixed` and `allowed`, as in
            `kcut.split`, except that parts go by their numbers from 0.

        Returns
        -------
        dict
            To be passed on as ``**keywords``.

        Examples
        --------
        >>> import kcut
        >>> table = kcut.files.read_table("examples/penguins.csv")
        >>> kcut.solve([1] * 344, 2, **table.constraints(2, stratify="island")).sizes.tolist()
        [172, 172]
        """
        for rule in columns:
            one_of(rule, "A constraint on columns", _FOR_SOLVE)
        rules = Rules(self._sheet, k, caps, columns)
        self.notes = tuple(dict.fromkeys([*self.notes, *rules.notes]))
        return rules.placements

    def check_output(
        self, path: PathLike, group_column: str = "group", rounds: int | None = None
    ) -> None:
        """Raise `kcut.InputError` if `write` would fail, before any work is spent on labels.

        Parameters
        ----------
        path, group_column
            As in `write`.
        rounds : int, optional
            How many lines of labels there will be.

        Examples
        --------
        >>> import kcut
        >>> kcut.files.read_table("examples/penguins.csv").check_output("-")
        """
        tables.check_output(path, self._sheet, tables.group_columns(group_column, rounds))

    def output_notes(self, path: PathLike) -> tuple[str, ...]:
        """What the input holds that `write` will not copy, such as a workbook's other sheets.

        Parameters
        ----------
        path : path
            As in `write`.

        Returns
        -------
        tuple of str

        Examples
        --------
        >>> import kcut
        >>> kcut.files.read_table("examples/penguins.csv").output_notes("groups.csv")
        ()
        """
        return tables.losses(self._sheet, path)

    def write(
        self,
        labels: ArrayLike,
        path: PathLike,
        group_column: str = "group",
        names: Sequence[str | int] | None = None,
        row_names: Sequence[str] | None = None,
    ) -> None:
        """Write the cells as they were read, with the labels in a last column.

        A workbook also gets a sheet that lists each group's rows.

        Parameters
        ----------
        labels : array_like of int
            One for each row of data. Rows that were left out are written without one. Several
            lines of them, such as `Split.rounds`, get a column each, numbered from 1.
        path : path
            Its suffix chooses the format. ``"-"`` is CSV on standard output.
        group_column : str
            The name of the new column.
        names : list, optional
            What to write for each label, such as `Split.names`. A ``.npy`` file keeps the labels.
        row_names : list of str, optional
            What a workbook's lists call the rows, such as `Split.row_names`. By default, they go
            by the likeliest column of ids.

        Examples
        --------
        See `kcut.files`.
        """
        if row_names is not None and len(row_names) != len(self):
            raise InputError(f"There are {len(row_names):,} row names for {len(self):,} rows.")
        name = row_names.__getitem__ if row_names else RowNamer(self._sheet, None, self.columns)
        tables.write_table(self._sheet, np.asarray(labels), group_column, path, names, name)

    def check_lists(self, k: int, pattern: PathLike, column: str) -> list[str]:
        """Raise `kcut.InputError` if `write_lists` would fail, before any work is spent.

        Parameters
        ----------
        k, pattern, column
            As in `write_lists`.

        Returns
        -------
        list of str
            The files that would be written.

        Examples
        --------
        >>> import kcut
        >>> kcut.files.read_table("examples/wine.csv").check_lists(2, "{part}.txt", "cultivar")
        ['0.txt', '1.txt']
        """
        lists.entries(self._sheet, self._sheet.column(column, flag("list_column")))
        return lists.list_paths(pattern, k)

    def write_lists(self, labels: ArrayLike, k: int, pattern: PathLike, column: str) -> None:
        """Write a text file for each part, with a line for each of its rows, in the table's order.

        Parameters
        ----------
        labels : array_like of int
        k : int
            The number of parts. An empty one gets an empty file.
        pattern : path
            The files' name, in which ``{part}`` stands for the label.
        column : str
            The column whose cells are listed.

        Examples
        --------
        >>> import kcut, pathlib, tempfile
        >>> table = kcut.files.read_table("examples/wine.csv")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     table.write_lists([1] * 2 + [0] * 176, 2, f"{folder}/{{part}}.txt", "cultivar")
        ...     pathlib.Path(folder, "1.txt").read_text().split()
        ['A', 'A']
        """
        cells = lists.entries(self._sheet, self._sheet.column(column, flag("list_column")))
        lists.write_lists(cells, as_labels(labels, len(cells), k), lists.list_paths(pattern, k))
