"""Numbers with something around them: a unit, a currency sign or a limit of detection."""

import math
import re

import numpy as np
import polars as pl

from kcut.formats.columns import gaps
from kcut.formats.columns.conventions import Conventions
from kcut.formats.columns.numbers import numbers
from kcut.formats.notes import counted, quoted
from kcut.formats.titles import title_of
from kcut.options.mentions import say
from kcut.support.errors import InputError

_CURRENCY_CODES = "USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|CZK|BRL|Rs\\.?|Rp|kr\\.?"
_QUANTITY = (
    r"^(?P<limit>[<>≤≥~≈]=?)?\s*(?P<sign>[-+])?\s*"
    rf"(?P<currency>[A-Z]{{0,2}}\p{{Sc}}|{_CURRENCY_CODES})?\s*"
    r"(?P<digits>[-+]?(?:[0-9](?:[0-9.,'’ \u00a0\u202f\u2009]*[0-9])?\.?|[.,][0-9]+)"
    r"(?:[eE][-+]?[0-9]+)?)"
    r"(?P<more>\+)?(?P<space>\s*)(?P<unit>[\p{L}\p{Sc}%‰°][\p{L}\p{Sc}%°/²³^.·]{0,11}[23]?)?$"
)
# Units that may be mixed in one column, each as a multiple of a common one.
_SCALES: list[dict[str, float]] = [
    {"ng": 1e-9, "μg": 1e-6, "ug": 1e-6, "mg": 1e-3, "g": 1, "kg": 1e3, "kgs": 1e3,
     "oz": 28.349523125, "lb": 453.59237, "lbs": 453.59237},
    {"μm": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1, "km": 1e3, "in": 0.0254, "ft": 0.3048,
     "mi": 1609.344},
    {"μl": 1e-6, "ul": 1e-6, "ml": 1e-3, "cl": 1e-2, "dl": 0.1, "l": 1},
    {"b": 1, "bytes": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "kib": 2**10, "mib": 2**20,
     "gib": 2**30, "tib": 2**40, "ki": 2**10, "mi": 2**20, "gi": 2**30},
    {"month": 1, "months": 1, "mo": 1, "year": 12, "years": 12, "yr": 12, "yrs": 12, "y": 12},
]  # fmt: skip
# Without bare numbers beside them, "2 h" and "30 min" are read as durations.
_SCALES_BESIDE_BARE: list[dict[str, float]] = [
    {"%": 1, "fractions": 100},
    {"s": 1, "sec": 1, "min": 60, "mins": 60, "minutes": 60, "h": 3600, "hrs": 3600, "hours": 3600},
]
_NEVER_GUESSED = ("oz", "lb", "lbs", "in", "ft", "mi", "cl", "dl")  # they lie too near others
_TITLED_UNIT = re.compile(r"[ _(\[]([a-zμ]+)[)\]]?$")
_UNIT_LEAP = 8  # bare numbers so many times the others, or so small a share, are in another unit
_OTHER_UNITS = (
    "%|‰|°[cf]?|ms|s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|days?|weeks?|wks?|mmhg|bpm|hz|"
    "kcal|kw|kwh|pts?|points?|ppm|iu|zł|kč|kr|元|円|岁|歳|[a-zμ%]{1,5}/[a-zμ]{1,4}[23²³]?|c?m[23²³]"
)
_SIGNS = "[$€£¥₹₩₽₺₪¢]"


def is_unit(text: str) -> bool:
    unit = text.strip().casefold()
    return any(unit in scale for scale in _SCALES) or bool(
        re.fullmatch(f"{_OTHER_UNITS}|{_SIGNS}|(?i:{_CURRENCY_CODES})", unit)
    )


def quantities(cells: pl.Series, conventions: Conventions, notes: list[str]) -> pl.Series:
    """Float64 values, null where a stripped cell is no number in the column's unit."""
    tidy = cells.str.replace(r"^([<>≤≥]?\s*)[−–]", "${1}-")
    tidy = tidy.str.replace(r"^\((.*\d.*)\)$", "-$1")  # an accountant's minus
    parts = tidy.str.extract_groups(_QUANTITY).struct.unnest()
    digits = (parts["sign"].fill_null("") + parts["digits"]).alias(cells.name)
    if 2 * digits.count() <= cells.count():  # mostly words, so no question about marks arises
        return tidy.cast(pl.Float64, strict=False).fill_nan(None)
    values = numbers(digits, conventions, notes)
    values = values.fill_null(tidy.cast(pl.Float64, strict=False).fill_nan(None))  # "inf"
    values = _in_one_unit(cells, values, parts, notes)
    return _at_limits(cells, values, parts, notes).alias(cells.name)


def _in_one_unit(
    cells: pl.Series, values: pl.Series, parts: pl.DataFrame, notes: list[str]
) -> pl.Series:
    written = parts["currency"].fill_null("") + parts["unit"].fill_null("")
    written = written.str.strip_chars_end(".").replace("", None).alias("unit")
    units = written.str.to_lowercase().str.replace("µ", "μ")
    counts = units.drop_nulls().to_frame().group_by("unit", maintain_order=True).len()
    if len(counts) == 0:
        return values
    known = counts.sort("len", descending=True, maintain_order=True)["unit"].to_list()
    usual = known[0]
    shown = written.filter(units == usual)[0]
    if _are_labels(known, parts):
        return gaps.emptied(values, units.is_not_null())
    bare = units.is_null() & values.is_not_null()
    factors = {usual: 1.0}
    bare_unit = usual
    for scale in _SCALES + (_SCALES_BESIDE_BARE if bare.any() else []):
        if all(unit in scale for unit in known):
            floats = {unit: float(size) for unit, size in scale.items()}
            sizes = values * units.replace_strict(floats, default=None, return_dtype=pl.Float64)
            bare_unit = _unit_of_bare(values.filter(bare), sizes, scale, usual, title_of(cells))
            if bare_unit != usual and bare.sum() >= sizes.count():
                usual = shown = bare_unit
            factors = {unit: scale[unit] / scale[usual] for unit in (*known, bare_unit)}
    if len(factors) < len(known) and all(re.search(_SIGNS, unit) for unit in known):
        other = cells.filter(units == known[1])[0]
        raise InputError(
            say(
                "Column {column!r} mixes currencies, such as {} and {}. Convert them to one, or "
                "leave the column out.",
                shown,
                quoted(other),
                column=title_of(cells),
            )
        )
    factor = units.fill_null(bare_unit).replace_strict(
        factors, default=None, return_dtype=pl.Float64
    )
    others = [unit for unit in factors if unit != usual]
    converted = f", converting {', '.join(others)}" if others else ""
    notes.append(
        say(
            "Read column {column!r} as numbers in {}{}; --type overrules.",
            shown,
            converted,
            column=title_of(cells),
        )
    )
    return values * factor


def _unit_of_bare(
    bare: pl.Series, sizes: pl.Series, scale: dict[str, float], usual: str, title: str
) -> str:
    """The unit of the numbers that have none: the title's, or the one that fits their size.

    So 175 beside "1.8 m" is in cm, and 0.51 beside "64%" is a fraction. `sizes` are the other
    cells' values on the `scale`.
    """
    bare, sizes = bare.filter(bare != 0).abs(), sizes.filter(sizes != 0).abs()
    if len(bare) == 0 or len(sizes) == 0:
        return usual
    if (titled := _TITLED_UNIT.search(title.lower())) and titled[1] in scale:
        return titled[1]
    wanted = float(np.median(sizes)) / float(np.median(bare))
    if not 0 < wanted < math.inf:
        return usual

    def misfit(unit: str) -> float:
        return abs(math.log(scale[unit] / wanted))

    best = min((unit for unit in scale if unit not in _NEVER_GUESSED), key=misfit)
    return best if misfit(usual) > max(math.log(_UNIT_LEAP), misfit(best)) else usual


def _are_labels(units: list[str], parts: pl.DataFrame) -> bool:
    """Whether the letters belong to names, such as the classes 7B and 8B or the 1st and 2nd."""
    if parts["currency"].count() or parts["unit"].str.contains(r"\p{Sc}").any():
        return False
    if parts["digits"].str.contains(r"[.,]").any() and len(units) == 1:
        return False
    spaced = (parts["space"] != "").any()
    if parts["unit"].str.contains(r"^[A-Z]$").all() and not spaced:
        return True
    return not (is_unit(units[0]) or (spaced and len(units) == 1))


def _at_limits(
    cells: pl.Series, values: pl.Series, parts: pl.DataFrame, notes: list[str]
) -> pl.Series:
    """A value under a limit of detection becomes half the limit, as is usual in laboratories."""
    limited = (parts["limit"].is_not_null() | parts["more"].is_not_null()) & values.is_not_null()
    if not limited.any():
        return values
    below = (parts["limit"].str.contains("[<≤]") & (values > 0)).fill_null(False)
    values = (values / 2).zip_with(below, values)
    row = int(limited.arg_true()[0])
    notes.append(
        say(
            "Column {column!r} has {} given as a limit: {} was taken as {:g}; --missing or --type "
            "overrules.",
            counted(int(limited.sum()), "value"),
            quoted(cells[row]),
            values[row],
            column=title_of(cells),
        )
    )
    return values
