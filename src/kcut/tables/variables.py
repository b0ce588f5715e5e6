"""The variables that a table's columns give to match on."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from kcut.formats.columns.levels import level_title, levels
from kcut.formats.columns.typed import Column, typed_column
from kcut.formats.sheet import Sheet
from kcut.options.mentions import say
from kcut.support.arrays import Array
from kcut.support.errors import InputError

_LARGEST = 1e150  # its square must be finite
_AMOUNT_SPREAD = 0.7  # of its mean; evenly spread numbers from 0 have 0.58
_MOST_GRADES = 12  # of a rating scale, or a small count
_ANSWERS = {"yes": 1.0, "y": 1.0, "true": 1.0, "no": 0.0, "n": 0.0, "false": 0.0}


@dataclass(frozen=True)
class Variable:
    """A category's `values` are codes into `levels`, -1 if missing; others are floats or NaN.

    A column of ticked choices gives a variable for each, with a `share` of the column's weight.
    """

    name: str
    kind: str  # "number", "date" or "duration" (both in seconds), "category"
    values: Array
    levels: tuple[str, ...] = ()
    choice: str | None = None
    share: float = 1.0

    @property
    def missing(self) -> Array:
        return self.values < 0 if self.kind == "category" else np.isnan(self.values)

    @cached_property
    def is_amount(self) -> bool:
        """Whether it is like money: never negative, with many values, and widely spread."""
        if self.kind not in ("number", "duration"):
            return False
        values = self.values[~self.missing]
        if values.min() < 0 or values.std() < _AMOUNT_SPREAD * values.mean():
            return False
        return len(np.unique(values)) > _MOST_GRADES

    def weight(self, weights: Mapping[str, float]) -> float:
        """How much its imbalance counts, given the user's weights by column."""
        return weights.get(self.name, 1.0) * self.share


def interpret(sheet: Sheet, name: str, chosen: bool, notes: list[str]) -> list[Variable] | str:
    """The column's variables, or why it is left out. A `chosen` column is no identifier."""
    column = typed_column(sheet, name, chosen)
    notes += column.notes
    if column.kind == "choices":
        return _choices(column) or "constant"
    if column.kind == "category":
        return _category(name, column.values, column.levels)
    if column.kind not in ("number", "date", "duration"):
        return column.kind
    values = column.values
    if np.nanmax(np.abs(values)) > _LARGEST:
        row = int(np.nanargmax(np.abs(values)))
        raise InputError(
            say(
                "The value at {} is infinite or too large. Correct it, or leave it empty.",
                sheet.place(row, name),
            )
        )
    ends = np.nanmin(values), np.nanmax(values)
    gaps = np.isnan(values)
    if column.kind == "number" and (np.isin(values, ends) | gaps).all():
        # Two values are the same as yes and no, however they are spelt.
        boolean = sheet.cells(name).dtype == pl.Boolean
        codes, names = levels(sheet.cells(name) if boolean else pl.Series(values), [])
        return _category(name, codes, tuple(map(level_title, names)))
    if ends[0] == ends[1] and not gaps.any():
        return "constant"
    return [Variable(name, column.kind, values)]


def _category(name: str, codes: Array, names: tuple[str, ...]) -> list[Variable] | str:
    if len(names) == 1 and codes.min() == 0:
        return "constant"
    return [Variable(name, "category", codes, names)]


def _choices(column: Column) -> list[Variable]:
    varying = [j for j, ticks in enumerate(column.values.T) if not ticks.all()]
    return [
        Variable(
            name=column.name,
            kind="category",
            values=column.values[:, j].astype(np.int32),
            levels=("no", "yes"),
            choice=column.levels[j],
            share=1 / len(varying),
        )
        for j in varying
    ]


def measured(sheet: Sheet, name: str, notes: list[str]) -> Array:
    """A column that must hold numbers, durations, or yes and no. NaN stands for a gap."""
    column = typed_column(sheet, name, chosen=True)
    notes += column.notes
    if column.kind in ("number", "duration"):
        return column.values
    answers = [_ANSWERS.get(level.casefold()) for level in column.levels]
    if column.kind != "category" or None in answers:
        raise InputError(
            say(
                "Column {column!r} of {} must hold numbers, or yes and no, but it is {}.",
                sheet.name,
                "a category" if column.kind == "category" else column.kind,
                column=name,
            )
        )
    return np.asarray(np.array([*answers, np.nan])[column.values])
