"""Formats whose columns have types of their own: Parquet, Feather, SPSS, Stata and SAS."""

import io
from typing import Any

import polars as pl

from kcut.formats.kinds import Kind, missing_extra
from kcut.formats.sheet import Sheet
from kcut.formats.source import Source
from kcut.formats.titles import inert
from kcut.options.mentions import say
from kcut.support.display import listed
from kcut.support.errors import InputError

# Each package's name, and the function of pyreadstat that reads its files.
_PACKAGES = {
    "spss": ("SPSS", "read_sav"),
    "stata": ("Stata", "read_dta"),
    "sas": ("SAS", "read_sas7bdat"),
    "xport": ("SAS transport", "read_xport"),
}


def read_typed(source: Source, kind: Kind) -> Sheet:
    if kind in _PACKAGES:
        return _statistics_file(source, *_PACKAGES[kind])
    content = io.BytesIO(source.data)
    try:
        if kind == "parquet":
            frame = pl.read_parquet(content)
        else:
            whole_file = source.data.startswith(b"ARROW1")
            frame = pl.read_ipc(content) if whole_file else pl.read_ipc_stream(content)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise _damaged(source, kind.title(), error) from None
    return Sheet(frame, frame.columns, source.name)


def _damaged(source: Source, kind: str, error: BaseException) -> InputError:
    reason = (str(error).splitlines() or [type(error).__name__])[0]
    return InputError(f"{source.name} is a damaged {kind} file: {reason}")


def _statistics_file(source: Source, package: str, function: str) -> Sheet:
    try:
        import pyreadstat
    except ModuleNotFoundError:
        raise missing_extra(source.name, f"a file of {package}") from None
    try:
        frame, about = getattr(pyreadstat, function)(
            io.BytesIO(source.data), output_format="polars"
        )
    except Exception as error:  # beside its own errors, it lets those of decoding through
        raise _damaged(source, package, error) from None
    labelled = [
        name
        for name, labels in about.variable_value_labels.items()
        if _all_labelled(inert(frame[name]), labels)
    ]
    notes: tuple[str, ...] = ()
    if labelled:
        notes = (
            say(
                "Columns with value labels are categories: {}; --type overrules.", listed(labelled)
            ),
        )
    types: Any = dict.fromkeys(labelled, "category")
    return Sheet(frame, frame.columns, source.name, notes=notes, types=types)


def _all_labelled(column: pl.Series, labels: dict[Any, str]) -> bool:
    """A scale with labels only at its ends is a number."""
    return set(column.drop_nulls().unique()) <= set(labels)
