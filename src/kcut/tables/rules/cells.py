"""Cells that name groups or other rows."""

import re
import unicodedata
from collections.abc import Container

import polars as pl
from anyascii import anyascii

from kcut.formats.columns import gaps
from kcut.formats.columns.dtypes import as_strings, is_plain
from kcut.formats.sheet import Sheet

_SEPARATORS = (r"[;|\n]", ",")  # a comma last, since it also occurs inside a name


def key(name: object) -> str:
    """A name without what people type differently: case, spaces, Unicode form and ".0"."""
    text = " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())
    return re.sub(r"^(-?[0-9]+)[.,]0+$", r"\1", text) if "," not in text else text


def loose_key(name: object) -> str:
    """A `key` without accents, spaces, hyphens, apostrophes and full stops. Numbers keep theirs."""
    text = key(name)
    if not any(letter.isalpha() for letter in text):
        return text
    plain = (anyascii(own) if "LATIN" in unicodedata.name(own, "") else own for own in text)
    return re.sub(
        r"[\s\-\u2010-\u2015.'`\u2018\u2019\u0300-\u036f\u200b\ufeff]", "", "".join(plain)
    )


def written(sheet: Sheet, column: str, labelled: bool = False) -> dict[int, str]:
    """The cells that hold something, by row. If `labelled`, they are as an output shows them."""
    cells = sheet.labelled(column) if labelled else sheet.present(column)
    if isinstance(cells.dtype, pl.List) and is_plain(cells.dtype.inner):
        cells = cells.cast(pl.List(pl.String)).list.join(";")
    text = gaps.present_names(as_strings(cells))
    return dict(
        zip(text.is_not_null().arg_true().to_list(), text.drop_nulls().to_list(), strict=True)
    )


def entries(cell: str, known: Container[str]) -> list[str]:
    """The names that a cell lists. A `known` name may hold a separator."""
    if key(cell) in known:
        return [cell]
    if re.fullmatch(r"\[.*\]", cell):  # a Python list, as a data frame holds it
        cell = re.sub(r"[\[\]'\"]", "", cell)
    if re.fullmatch(r"[0-9\s]+", cell):
        return cell.split()
    for separator in _SEPARATORS:
        if len(parts := re.split(separator, cell)) > 1:
            return [name for part in parts if part.strip() for name in entries(part.strip(), known)]
    return [cell] if cell else []
