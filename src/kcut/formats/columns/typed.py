"""The one place where a column's type is decided, for every command."""

import re
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import polars as pl

from kcut.formats.columns import gaps, identifiers, vocabulary
from kcut.formats.columns.choices import choices, is_ranking
from kcut.formats.columns.dates import dates
from kcut.formats.columns.dtypes import as_strings, is_plain
from kcut.formats.columns.durations import durations
from kcut.formats.columns.levels import abbreviations, level_title, levels, near_twins
from kcut.formats.columns.numbers import plain_numbers, with_ascii_digits
from kcut.formats.columns.quantities import quantities
from kcut.formats.extent.shapes import is_value
from kcut.formats.notes import SAVE_AGAIN, counted, quoted
from kcut.formats.sheet import Sheet
from kcut.options.mentions import flag, say
from kcut.support.arrays import Array
from kcut.support.errors import InputError

Measure = Literal["number", "date", "duration"]
Kind = Literal[
    Measure, "category", "choices", "ranking", "identifier", "free text", "empty",
    "not plain values",
]  # fmt: skip

_FEW_LEVELS = 10  # so few distinct values are a category, whatever they look like
_MOSTLY_DISTINCT = 0.6  # of the rows: levels that are seen once cannot be shared out
_SENTENCE_WORDS = 4
_MOST_STRAYS = 0.3  # of the cells: more words than this among numbers are no slips
_LEAST_CODES = 3  # distinct cells such as "PC 17599" that show numbers to be codes too
# A measure must read half of a column. If it reads under a quarter of this many random cells, the
# chance that it does is below 1e-50, and the rest are not tried.
_TRIED_CELLS = 1_000
_NEGATIVE_CODE = re.compile(r"-9+[789]")  # among the levels of a category


@dataclass(frozen=True)
class Column:
    """A column's meaning.

    For a measure, `values` are floats with NaN for a gap; dates and durations are in seconds. For
    a category they are codes into `levels`, and for choices a 0/1 matrix.
    """

    name: str
    kind: Kind
    values: Array = field(default_factory=lambda: np.empty(0))
    levels: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def typed_column(
    sheet: Sheet, name: str, chosen: bool = False, only_numbers: bool = False
) -> Column:
    """Decide what a column is.

    A column that the user has `chosen` is no identifier. With `only_numbers`, the caller has no use
    for dates, so it is asked no question about them, and none for a few numbers among words.
    """
    return _Reading(sheet, name, chosen, only_numbers).column()


def _some(cells: pl.Series) -> pl.Series:
    """The cells that hold something: all of a few, or the same random ones of many."""
    cells = cells.drop_nulls()
    if len(cells) <= _TRIED_CELLS:
        return cells
    return cells.gather(np.sort(np.random.default_rng(0).choice(len(cells), _TRIED_CELLS, False)))


class _Reading:
    def __init__(self, sheet: Sheet, name: str, chosen: bool, only_numbers: bool) -> None:
        self.sheet = sheet
        self.name = name
        self.title = sheet.title(name)
        self.declared = sheet.types.get(name)
        self.chosen = chosen or self.declared is not None
        self.only_numbers = only_numbers
        self.conventions = replace(sheet.conventions, scale_matters=only_numbers)
        self.cells = sheet.labelled(name)
        self.notes: list[str] = []

    def column(self) -> Column:
        dtype = self.cells.dtype
        if not is_plain(dtype):
            return self._found("not plain values")
        if self.name in self.sheet.unsaved:
            raise InputError(
                say(
                    "The formula at {} has no saved value, because a program wrote it. {}",
                    self.sheet.unsaved[self.name],
                    SAVE_AGAIN,
                )
            )
        if self._is_index():
            return self._index()
        if self.declared in ("category", "code"):
            return self._names()
        if self.declared == "choices":
            return self._choices() or self._found("empty")
        if self.cells.count() == 0:
            return self._found("empty")
        if dtype in (pl.Categorical, pl.Enum) and not self.declared:
            return self._names()
        if native := self._native():
            return self._measure(*native)
        self.cells = as_strings(self.cells)
        return self._from_text()

    def _is_index(self) -> bool:
        """An index that repeats, such as the site in (site, id), is a column like any other."""
        indexed = self.name in self.sheet.index and not self.chosen
        return indexed and self.sheet.frame.width > 1 and self.cells.n_unique() == len(self.cells)

    def _index(self) -> Column:
        """Names would be left out anyway, so only an index that might be a measure gets a note."""
        found = self._found("identifier")
        worded = self.cells.dtype == pl.String and not is_value(str(self.cells[0]))
        return found if worded else self._noted(found, "is the table's index")

    def _native(self) -> tuple[Measure, pl.Series] | None:
        """The values of a column that has a type of its own."""
        cells = self.cells
        if cells.dtype in (pl.Date, pl.Datetime) and self.declared == "number":
            return "number", cells.dt.epoch("ms").cast(pl.Float64)  # as JSON holds them
        if cells.dtype in (pl.Date, pl.Datetime):
            return "date", cells.dt.epoch("us") / 1e6
        if cells.dtype == pl.Duration:
            return "duration", cells.dt.total_microseconds() / 1e6
        if cells.dtype == pl.Time:
            return "duration", cells.cast(pl.Int64) / 1e9
        if (cells.dtype.is_numeric() or cells.dtype == pl.Boolean) and self.declared != "date":
            return "number", cells.cast(pl.Float64)
        return None

    def _from_text(self) -> Column:
        forced = self.declared or (self.chosen and self.only_numbers)
        if not forced and identifiers.padded(self.cells, self.title):
            return self._labels("has leading zeros")
        plain = plain_numbers(self.cells, self.conventions)
        if plain is not None and self.declared != "date":
            return self._measure("number", plain)
        tried = gaps.present(_some(self.cells))
        if kinds := self._possible_measures(tried):
            written = gaps.present(self.cells)
            kind, values, notes = self._best_reading(written, kinds)
            if self.declared or 2 * values.count() >= written.count() > 0:
                return self._with_strays(kind, values, written, notes)
        if listed := self._choices():
            return listed
        found = self._names()
        if 2 * tried.str.contains(r"^\W?[0-9]").sum() > tried.count() and (
            found.kind != "category" or self.only_numbers
        ):
            example = quoted(tried.drop_nulls()[0])
            return self._noted(found, f"has cells such as {example}, which are no numbers")
        return found

    def _possible_measures(self, tried: pl.Series) -> list[Measure]:
        """The kinds of measure that are worth trying on the whole column."""
        kinds: list[Measure] = ["number", "duration", "date"]
        if self.declared:
            return [kind for kind in kinds if kind == self.declared]
        if self.only_numbers or (identifiers.hint(self.title) and not self.chosen):
            kinds.remove("date")
        if len(tried) == self.cells.count() and not tried.str.contains(r"\d").any():
            return []
        if 2 * tried.count() < _TRIED_CELLS:  # a short column, or one of mostly gaps
            return kinds
        return [kind for kind in kinds if self._reads_enough(kind, tried)]

    def _reads_enough(self, kind: Measure, tried: pl.Series) -> bool:
        try:
            return 4 * self._read(kind, tried, []).count() >= tried.count()
        except InputError:  # a question that the other cells may settle
            return True

    def _read(self, kind: Measure, written: pl.Series, notes: list[str]) -> pl.Series:
        written = with_ascii_digits(written)
        if kind == "number":
            return quantities(written, self.conventions, notes)
        if kind == "duration":
            return durations(written, notes)
        return dates(written, self.conventions, notes, bool(self.declared))

    def _best_reading(
        self, written: pl.Series, kinds: list[Measure]
    ) -> tuple[Measure, pl.Series, list[str]]:
        """The first kind of measure that reads every cell, or else the one that reads most."""
        readings = []
        for kind in kinds:
            notes: list[str] = []
            values = self._read(kind, written, notes)
            readings.append((kind, values, notes))
            if values.count() == written.count():
                break
        return max(readings, key=lambda reading: reading[1].count())

    def _with_strays(
        self, kind: Measure, values: pl.Series, written: pl.Series, notes: list[str]
    ) -> Column:
        """A measure, unless the cells that do not read as one show it to be something else."""
        rows = (values.is_null() & written.is_not_null()).arg_true()
        if len(rows) == 0:
            self.notes += notes + self._words_for_gaps(written)
            return self._measure(kind, values)
        strays = written.gather(rows)
        why = f"has cells such as {quoted(strays[0])} among its {kind}s"
        if not self.declared and not (self.chosen and self.only_numbers):
            lettered = strays.filter(strays.str.contains(r"^\p{L}.*[0-9]|[0-9][-/][0-9]"))
            codes = kind == "number" and lettered.n_unique() >= _LEAST_CODES
            if identifiers.hint(self.title) or (codes and (values % 1 == 0).all()):
                return self._noted(self._names(), why)
            many = len(rows) > _MOST_STRAYS * written.count()
            # Grades such as 1, 2, 3 and X repeat. Measurements with a slip among them do not.
            graded = written.n_unique() <= min(_FEW_LEVELS, _MOSTLY_DISTINCT * written.count())
            if not self.only_numbers and (many or graded):
                return self._choices() or self._noted(self._names(), why)
        advice = "" if self.chosen else say(" To leave the column out, use --ignore.")
        raise InputError(
            say(
                "The value {} at {} is not a {}, as {} the column is. Correct it, or name it with "
                "--missing.{}",
                quoted(strays[0]),
                self.sheet.place(rows[0], self.name),
                kind,
                say("--type says") if self.declared else "most of",
                advice,
            )
        )

    def _words_for_gaps(self, written: pl.Series) -> list[str]:
        """A note on cells such as "pending". NA and its like leave nothing to guess."""
        words = gaps.doubtful(self.cells.filter(written.is_null())).drop_nulls()
        if len(words) == 0:
            return []
        return [
            say(
                "In column {column!r}, {} such as {} counted as missing; --type overrules.",
                counted(len(words), "cell"),
                quoted(words[0]),
                column=self.name,
            )
        ]

    def _measure(self, kind: Measure, values: pl.Series) -> Column:
        values = values.fill_nan(None)
        numbers = values.to_numpy()
        several = self.sheet.frame.width > 1
        if kind == "number" and several and not self.chosen and self.cells.dtype != pl.Boolean:
            why = identifiers.why_labels(self.cells, numbers, self.title, self._may_count_rows())
            if why := why or self._why_issued(numbers):
                return self._labels(why)
        if kind == "number":
            self._note_codes(gaps.likely_codes(numbers))
        if self.declared == "duration":
            kind = "duration"
        return self._found(kind if values.count() else "empty", numbers)

    def _why_issued(self, numbers: Array) -> str | None:
        """Loads of one length are common, so `only_numbers` never loses a column this way."""
        issued = identifiers.issued(numbers, self.title)
        why = "has whole numbers that all differ and are of one length"
        if issued == "likely" and not self.only_numbers:
            return why
        if issued == "likely" or (issued and not self.only_numbers):
            self.notes.append(
                say(
                    "Column {column!r} {}, as identifiers have. It was taken for a measurement; "
                    "--ignore leaves it out.",
                    why,
                    column=self.name,
                )
            )
        return None

    def _note_codes(self, codes: list[float]) -> None:
        """99 may be a true value in another column, so it is advised for this one alone."""
        if not codes:
            return
        shown = [f"{code:.15g}" for code in codes]
        advised = ",".join(shown) if max(codes) < 0 else f"{self.name}={','.join(shown)}"
        self.notes.append(
            say(
                "Column {column!r} has {}, far from its other values. If that stands for a gap, "
                "pass {}.",
                " and ".join(shown),
                flag("missing", advised),
                column=self.name,
            )
        )

    def _may_count_rows(self) -> bool:
        """Only a first column may, and not if it has the only numbers to balance."""
        frame = self.sheet.frame
        if not self.sheet.headed or self.name != frame.columns[0]:
            return False
        return not self.only_numbers or any(is_value(str(cell)) for cell in frame.row(0)[1:])

    def _labels(self, why: str) -> Column:
        """Digits as names, with a note that says why."""
        self.notes.clear()
        return self._noted(self._names(), why)

    def _noted(self, found: Column, why: str) -> Column:
        if found.kind == "empty":
            return found
        used = found.kind in ("category", "choices") and not self.only_numbers
        if not used and vocabulary.words(self.title) == "id":  # nothing was guessed
            return found
        outcome = "is matched as a category" if used else "is left out"
        note = say(
            "Column {column!r} {}, so it {}; --type overrules.", why, outcome, column=self.name
        )
        notes = (note, *found.notes) if used else (note,)
        return Column(self.name, found.kind, found.values, found.levels, notes)

    def _choices(self) -> Column | None:
        if self.only_numbers:
            return None
        cells = as_strings(self.cells)
        if not self.declared and is_ranking(_some(cells), self.title):
            self.notes.append(
                say(
                    "Column {column!r} is a ranking, so it is not matched. If it ranks the groups, "
                    "name it with --prefer.",
                    column=self.name,
                )
            )
            return self._found("ranking")
        found = choices(cells, self.notes, self.declared == "choices")
        if not found or not found.names:
            return None
        return self._found("choices", found.codes, found.names)

    def _names(self) -> Column:
        notes: list[str] = []
        codes, names = levels(self.cells, notes, exact=self.declared == "code")
        observed = int((codes >= 0).sum())
        if observed == 0:
            return self._found("empty")
        if self._mostly_distinct(len(names), observed):
            words = np.mean([str(name).count(" ") + 1 for name in names[:500]])
            return self._found("free text" if words >= _SENTENCE_WORDS else "identifier")
        shown = list(map(level_title, names))
        if not self.only_numbers:
            self.notes += notes + abbreviations(self.name, names)
            self.notes += near_twins(pl.Series(shown), f"column {self.name!r}")
            self._note_codes([float(level) for level in shown if _NEGATIVE_CODE.fullmatch(level)])
        return self._found("category", codes, shown)

    def _mostly_distinct(self, count: int, observed: int) -> bool:
        if count == observed > 2:
            return True
        if self.chosen or count <= _FEW_LEVELS:
            return False
        named = identifiers.hint(self.title) == "identifier"
        return count > (observed / _FEW_LEVELS if named else _MOSTLY_DISTINCT * observed)

    def _found(
        self, kind: Kind, values: Array | None = None, names: list[str] | None = None
    ) -> Column:
        values = np.empty(0) if values is None else values
        return Column(self.name, kind, values, tuple(names or ()), tuple(self.notes))
