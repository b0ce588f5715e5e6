"""Tables in text: CSV, TSV, columns between spaces, and plain lists."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import polars as pl

from kcut.formats.columns.quantities import is_unit
from kcut.formats.extent import shapes
from kcut.formats.extent.shapes import looks_numeric, usual_width
from kcut.formats.grid import SAMPLE_ROWS, Grid
from kcut.formats.options import Options
from kcut.formats.source import Text
from kcut.support import limits
from kcut.support.errors import InputError

_JOINT = "\0"  # between the cells of a parsed row; no text holds it
_SAMPLE_LETTERS = 400_000
_COMMA_NUMBER = re.compile(r"\s*[-+]?\d+(,\d+)?([eE][-+]?\d+)?\s*")
_CELLS_PER_LETTER = 20  # a grid that is emptier than this comes from one overlong line
_FREE_CELLS = 1_000_000

# What counts for a separator, beside the share of rows that it gives the usual width.
_GIVES_HEADER = 0.3
_GIVES_NUMBERS = 0.3
_RANK_PENALTY = 0.04  # breaks ties in the order tab, semicolon, comma, bar, space
_SPACES_BESIDE_COMMAS = 0.3


def read_delimited(decoded: Text, name: str, options: Options, words: bool = False) -> Grid:
    """With `words`, spaces may part cells that are no numbers, as in an edge list."""
    text = decoded.content
    separator = options.separator
    if declared := re.match(r'"?sep=([^"\n])"?\n', text):
        text = text[declared.end() - 1 :]
        separator = separator or declared[1]
    separator = separator or _sniff(text, options, words or options.header is False)
    rows, lines, places = _rows(text, separator, name)
    if len(rows) == 0:
        raise InputError(f"{name} is empty.")
    if not words and not options.header and _ends_in_one_line_of_numbers(rows):
        cells = pl.Series([cell for cell in rows[-1] if cell])
        rows = cells.str.split(_JOINT)
        lines = places = np.repeat(lines[-1], len(cells))
    lengths = rows.list.len().to_numpy()
    _check_size(lengths, lines, len(text), name)
    cell = pl.col("row").list.get
    frame = rows.to_frame("row").select(
        cell(j, null_on_oob=True).replace("", None).alias(str(j)) for j in range(lengths.max())
    )
    return Grid(
        cells=frame,
        lines=lines,
        places=places,
        name=name,
        lengths=lengths,
        separator=None if separator == _JOINT else separator,
        marked=not decoded.plain_utf8,
        notes=decoded.notes,
    )


def _ends_in_one_line_of_numbers(rows: pl.Series) -> bool:
    """Such a line is a list, if nothing but comments is above it."""
    if len(rows) > SAMPLE_ROWS:
        return False
    *above, last = rows.to_list()
    numbers = len(last) > 1 and all(map(looks_numeric, filter(None, last)))
    return (
        numbers
        and all(row[0].startswith("#") or len(row) == 1 for row in above)
        and (not any(looks_numeric(row[0]) for row in above))
    )


def _check_size(lengths: np.ndarray, lines: np.ndarray, letters: int, name: str) -> None:
    width = int(lengths.max())
    if width > limits.TABLE_COLUMNS:
        raise InputError(
            f"{name} has {width:,} columns, past the limit of {limits.TABLE_COLUMNS:,} for "
            "a text table. Save it as .npy or .npz."
        )
    if width * len(lengths) > _FREE_CELLS + _CELLS_PER_LETTER * letters:
        raise InputError(
            f"The table is ragged: line {lines[lengths.argmax()]} of {name} has {width:,} values, "
            "far more than the others."
        )


def _records(text: str, separator: str, strict: bool) -> Iterator[tuple[list[str], int, int]]:
    """Each row that is not blank, the line it starts on, and its place among all rows."""
    csv.field_size_limit(max(csv.field_size_limit(), 2**31 - 1))
    if separator == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text).replace("\t", " ")
    lines = (
        (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
        if strict
        else io.StringIO(text)
    )
    spaced = separator == " " or f'{separator} "' in text
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=spaced, strict=strict)
    line = 1
    try:
        for place, row in enumerate(reader):
            if "".join(row).strip():
                yield row, line, place
            line = reader.line_num + 1
    except csv.Error as error:
        raise csv.Error(line, error) from None


def _sniff(text: str, options: Options, words: bool) -> str:
    """The separator that gives the steadiest rows, or `_JOINT` for a single column."""
    end = text.find("\n", _SAMPLE_LETTERS)
    sample = text[:end] if end > 0 else text
    scores = {_JOINT: 0.0}
    lines = [line for line in sample.split("\n") if line.strip()][:SAMPLE_ROWS]
    body = [line for line in lines if not shapes.is_word(line)]
    if body and lines[-len(body) :] == body and all(map(_COMMA_NUMBER.fullmatch, body)):
        heading = lines[-len(body) - 1] if len(lines) > len(body) else ","
        if options.decimal == "," or not re.search(r"[,;\t#]", heading):
            return _JOINT  # one named column with decimal commas
    for rank, separator in enumerate("\t;,| "):
        rows = [row for row, *_ in islice(_records(sample, separator, False), SAMPLE_ROWS)]
        if not rows or (width := usual_width(rows)) == 1:
            continue
        later = rows[len(rows) // 3 :]
        typical = next(row for row in reversed(later) if len(row) == width)
        numeric = any(map(looks_numeric, typical))
        if separator == " " and not _spaces_can_part(typical, words):
            continue
        score = sum(len(row) == width for row in later) / len(later) - _RANK_PENALTY * rank
        if any(
            len(row) >= width and all(map(shapes.is_word, filter(None, row))) for row in rows[:8]
        ):
            score += _GIVES_HEADER
        if numeric:
            score += _GIVES_NUMBERS
        if separator == " " and "," in scores and not _comma_decimals(typical):
            score -= _SPACES_BESIDE_COMMAS
        scores[separator] = score
    return max(scores, key=lambda separator: scores[separator])


def _spaces_can_part(typical: list[str], words: bool) -> bool:
    """Words between spaces are a name or a sentence, and "74 kg" is one value."""
    if any(cell[-1:] in ",;" for cell in typical):
        return False
    if words:
        return True
    with_unit = len(typical) == 2 and looks_numeric(typical[0]) and is_unit(typical[1])
    return any(map(looks_numeric, typical)) and not with_unit


def _comma_decimals(row: list[str]) -> bool:
    return all(_COMMA_NUMBER.fullmatch(cell) for cell in row)


def _rows(text: str, separator: str, name: str) -> tuple[pl.Series, np.ndarray, np.ndarray]:
    """The rows that are not blank as lists of cells, with their lines and places as in `Grid`."""
    if '"' in text:
        try:
            return _quoted_rows(text, separator, strict=True)
        except csv.Error as error:
            if "end of data" in str(error):
                raise InputError(
                    f"The quote opened on line {error.args[0]} of {name} is never closed."
                ) from None
            return _quoted_rows(text, separator, strict=False)
    lines = pl.Series([text]).str.split("\n")[0]
    used = lines.str.contains(rf"[^\s\x{{{ord(separator):x}}}]")
    lines = lines.filter(used)
    rows = lines.str.extract_all(r"[^ \t]+") if separator == " " else lines.str.split(separator)
    numbers = used.arg_true().to_numpy() + 1
    return rows, numbers, numbers


def _quoted_rows(
    text: str, separator: str, strict: bool
) -> tuple[pl.Series, np.ndarray, np.ndarray]:
    joined, lines, places = [], [], []
    for row, line, place in _records(text, separator, strict):
        joined.append(_JOINT.join(row))
        lines.append(line)
        places.append(place)
    return pl.Series(joined, dtype=pl.String).str.split(_JOINT), np.array(lines), np.array(places)
