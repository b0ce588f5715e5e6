"""Bare numbers in text, with either decimal mark and any grouping of thousands."""

import polars as pl

from kcut.formats.columns.conventions import Conventions
from kcut.formats.notes import quoted
from kcut.formats.titles import title_of
from kcut.options.mentions import flag, say
from kcut.support.errors import InputError

_GAP = r"(\d)[ \u00a0\u202f\u2009'’](\d{3})"
_THREE_DIGITS_AFTER = r"^[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$"  # either decimals or thousands
_AFFIX = r"[\s\p{Sc}%]*"


def with_ascii_digits(cells: pl.Series) -> pl.Series:
    """Full-width digits and signs, as East Asian keyboards type them, in their usual form."""
    wide = cells.str.contains("[\uff10-\uff19]").fill_null(False)
    return cells.str.normalize("NFKC").zip_with(wide, cells) if wide.any() else cells


def decimal_evidence(cells: pl.Series) -> set[str]:
    """The marks that some cell can only be using as its decimal mark."""
    found = set()
    for mark, other in (r"\.", ","), (",", r"\."):
        sure = (
            rf"\d*{mark}(\d\d?|\d{{4,}})"  # not three digits after it
            rf"|(0?|\d{{4,}}){mark}\d+"  # no leading group before it
            rf"|[\d{other} ]+[{other} ]\d{{3}}{mark}\d+"  # the other mark groups thousands
            rf"|\d+({other}\d{{3}}){{2,}}"
        )
        if cells.str.contains(rf"^\s*[-+−]?{_AFFIX}({sure})([eE][-+]?\d+)?{_AFFIX}$").any():
            found.add(mark[-1])
    return found


def plain_numbers(cells: pl.Series, conventions: Conventions) -> pl.Series | None:
    """The quick way: the values, if every cell is a number as a program would write it."""
    values = cells.cast(pl.Float64, strict=False)
    if values.null_count() > cells.null_count():
        return None
    if (conventions.decimal or conventions.likely_decimal) != "." and (
        cells.str.contains(r"\.\d{3}$").any()
    ):
        return None
    return values.fill_nan(None)


def numbers(cells: pl.Series, conventions: Conventions, notes: list[str]) -> pl.Series:
    """Float64 values, null where a stripped cell is no number."""
    cells = cells.str.replace_all(_GAP, "$1$2").str.replace_all(_GAP, "$1$2")
    mark = conventions.decimal or _decimal_mark(cells, conventions, notes)
    group, point = (r"\.", ",") if mark == "," else (",", r"\.")
    # In India, the groups above the first thousand have two digits.
    grouped = rf"^[-+]?[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}}({point}\d*)?$"
    ungrouped = cells.str.replace_all(group, "")
    cells = ungrouped.zip_with(cells.str.contains(grouped).fill_null(False), cells)
    if mark == ",":
        cells = cells.str.replace(",", ".", literal=True)
    return cells.cast(pl.Float64, strict=False).fill_nan(None)


def _decimal_mark(cells: pl.Series, conventions: Conventions, notes: list[str]) -> str:
    shown = decimal_evidence(cells)
    if len(shown) == 1:
        return shown.pop()
    commas = cells.filter(cells.str.contains(_THREE_DIGITS_AFTER.format(mark=",")))
    points = cells.filter(cells.str.contains(_THREE_DIGITS_AFTER.format(mark=".")))
    doubtful = commas if len(commas) else points
    mark = conventions.likely_decimal
    if len(doubtful) == 0:
        return "," if shown else mark or "."
    if mark is None and len(commas) == 0 and _reads_as_decimals(cells):
        mark = "."
    only_rescales = len(doubtful) == cells.filter(cells != "0").count()
    if mark is None and only_rescales and not conventions.scale_matters:
        mark = "," if len(commas) else "."
    if mark is None or shown:
        raise InputError(
            say(
                "Column {column!r} is ambiguous: the mark in {!r} may be for decimals or for "
                "thousands. Say which mark is the decimal one with {} or {}",
                doubtful[0],
                flag("decimal", ","),
                flag("decimal", "."),
                column=title_of(cells),
            )
        )
    if len(commas) or conventions.likely_decimal != ".":
        meaning = "decimals" if mark in doubtful[0] else "thousands"
        notes.append(
            say(
                "In column {column!r}, the mark in {} was taken for {}; --decimal overrules.",
                quoted(doubtful[0]),
                meaning,
                column=title_of(cells),
            )
        )
    return mark


def _reads_as_decimals(cells: pl.Series) -> bool:
    """Beside 1.200, a bare 950 suggests thousands. Three decimals in every cell do not."""
    return not cells.str.contains(r"^[-+]?[1-9]\d{1,2}$").any()
