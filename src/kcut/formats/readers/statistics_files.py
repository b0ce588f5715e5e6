"""SPSS, Stata and SAS, whose columns have labels for their values and codes for their gaps."""

import io
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from kcut.formats.columns import gaps
from kcut.formats.columns.conventions import Conventions
from kcut.formats.columns.dtypes import months_or_quarters
from kcut.formats.columns.levels import level_title
from kcut.formats.kinds import Kind, damaged
from kcut.formats.notes import quoted
from kcut.formats.sheet import Original, OwnFormat, Sheet, with_labels
from kcut.formats.source import Source
from kcut.options.mentions import say
from kcut.support.display import listed
from kcut.support.errors import InputError
from kcut.support.extras import needs_extra


class _Package(NamedTuple):
    name: str
    suffix: str  # as in the names of pyreadstat's functions
    is_written: bool = False


PACKAGES: dict[Kind, _Package] = {
    "spss": _Package("SPSS", "sav", is_written=True),
    "stata": _Package("Stata", "dta", is_written=True),
    "sas": _Package("SAS", "sas7bdat"),
    "xport": _Package("SAS transport", "xport"),
}
_REFUSAL = re.compile(
    r"(?i)\W*(refus\w*|declined?|prefer not to \w+|(do ?n.?t|do not|does ?n.?t) know|dk|n/?a|"
    r"no (answer|response|data)|not (applicable|asked|answered|stated|ascertained)|inapplicable|"
    r"missing|skipped|wei(ß|ss) nicht|keine angabe|verweigert|no (sabe|contesta)|ns/nc|"
    r"ne sait pas|nsp)\b"
)
_STATA_START = 1960  # the year from which it counts months and quarters


class _Variable(NamedTuple):
    cells: pl.Series  # for matching
    written: pl.Series  # for an output with no labels, which shows a category by them
    labels: Mapping[Any, str]  # if it is a category
    gap_codes: Mapping[Any, str]  # each with its label, if it has one


def read_statistics(source: Source, kind: Kind) -> Sheet:
    package = PACKAGES[kind]
    try:
        import pyreadstat
    except ModuleNotFoundError:
        advice = needs_extra("Reading it", "formats")
        raise InputError(f"{source.name} is a file of {package.name}. {advice}") from None
    read = getattr(pyreadstat, f"read_{package.suffix}")
    with_codes = {} if kind == "xport" else {"user_missing": True}
    try:
        frame, about = read(io.BytesIO(source.data), output_format="polars", **with_codes)
    except Exception as error:  # beside its own errors, it lets those of decoding through
        raise damaged(source, package.name, error) from None
    variables = {column.name: _variable(column, about) for column in frame}
    categories = {name: own.labels for name, own in variables.items() if own.labels}
    # A category is written by its labels, so those must stand for gaps too when it is read again.
    codes = [
        f"{name}={spelling}"
        for name, own in variables.items()
        for code in own.gap_codes
        for spelling in dict.fromkeys([code, own.labels.get(code, code)])
    ]
    own_format = None
    if package.is_written:
        labels = ("the codes and labels of values",) if about.variable_value_labels else ()
        write = partial(_write, package, frame, about)
        own_format = OwnFormat((f".{package.suffix}",), write, labels)
    written = pl.DataFrame([own.written for own in variables.values()])
    return Sheet(
        frame=pl.DataFrame([own.cells for own in variables.values()]),
        titles=frame.columns,
        name=source.name,
        conventions=Conventions().with_missing(tuple(codes)),
        notes=tuple(_notes(variables, list(categories))),
        original=Original(written, frame.columns, np.arange(len(frame)), own_format=own_format),
        types=dict.fromkeys(categories, "category"),
        value_labels=categories,
    )


def _variable(column: pl.Series, about: Any) -> _Variable:
    name = column.name
    letters = None
    if column.dtype == pl.Object:  # Stata and SAS have gaps of several kinds, .a to .z
        values = column.to_list()
        letters = pl.Series([f".{own}" if isinstance(own, str) else None for own in values])
        numbers = [None if isinstance(own, str) else own for own in values]
        column = pl.Series(name, numbers, strict=False)
    if about.readstat_variable_types.get(name) == "float" and column.dtype.is_float():
        column = column.cast(pl.Float32)
    period = re.match(r"%-?t([mq])", about.original_variable_types.get(name) or "")
    if period and column.dtype.is_numeric():
        column = months_or_quarters(column, _STATA_START, period[1] == "q").alias(name)
    labels = about.variable_value_labels.get(name, {})
    ranges = about.missing_ranges.get(name, [])
    held = column.drop_nulls().unique().sort().to_list() if labels or ranges else []
    declared = {code for code in held if any(_is_within(code, own) for own in ranges)}
    # A scale with labels only at its ends is a number. In a category, "refused" is a level.
    others = [code for code in held if code not in declared]
    is_category = bool(others) and all(code in labels for code in others)
    refusals = {code for code in others if _REFUSAL.match(labels.get(code, "")) and not is_category}
    gap_codes = {
        code: labels.get(code, "") for code in held if code in declared or code in refusals
    }
    written = column
    if is_category:
        labels = _told_apart({code: labels.get(code) or level_title(code) for code in held})
        written = with_labels(column, labels)
    if letters is not None:
        written = written.cast(pl.String).str.replace(r"\.0$", "").fill_null(letters).alias(name)
    return _Variable(column, written, labels if is_category else {}, gap_codes)


def _is_within(code: Any, span: Mapping[str, Any]) -> bool:
    try:
        return bool(span["lo"] <= code <= span["hi"])
    except TypeError:  # a range of numbers, in a column that is shown as dates
        return False


def _told_apart(labels: dict[Any, str]) -> dict[Any, str]:
    """Labels that repeat, or that would be read as a gap, keep their codes before them."""
    texts = pl.Series(list(labels.values())).str.to_lowercase()
    if texts.is_unique().all() and gaps.present_names(texts).null_count() == 0:
        return labels
    return {code: f"{level_title(code)} {label}" for code, label in labels.items()}


def _notes(variables: Mapping[str, _Variable], categories: list[str]) -> list[str]:
    said: list[str] = []
    if categories:
        names = listed(categories)
        said.append(say("Columns with value labels are categories: {}; --type overrules.", names))
    for name, variable in variables.items():
        codes = [
            f"{level_title(code)} ({quoted(label)})" if label else level_title(code)
            for code, label in variable.gap_codes.items()
        ]
        if codes:
            said.append(
                say(
                    "In column {column!r}, {} counted as missing, as the file says.",
                    listed(codes),
                    column=name,
                )
            )
    return said


def _write(
    package: _Package, frame: pl.DataFrame, about: Any, added: list[pl.Series], path: Path
) -> None:
    import pyreadstat

    details = {
        "file_label": about.file_label or "",
        "column_labels": {name: own for name, own in about.column_names_to_labels.items() if own},
        "variable_value_labels": about.variable_value_labels,
        "variable_format": {
            name: own for name, own in about.original_variable_types.items() if own
        },
    }
    if package.suffix == "sav":
        details["missing_ranges"] = {
            name: [own["lo"] if own["lo"] == own["hi"] else own for own in ranges]
            for name, ranges in about.missing_ranges.items()
        }
        details["variable_measure"] = about.variable_measure
    else:
        details["missing_user_values"] = about.missing_user_values
    try:
        getattr(pyreadstat, f"write_{package.suffix}")(frame.hstack(added), str(path), **details)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        raise InputError(f"Cannot write a file of {package.name}: {error}.") from None
