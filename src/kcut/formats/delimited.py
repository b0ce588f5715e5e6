"""Tables in text: CSV, TSV, columns between spaces, and plain lists."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
import polars as pl

from kcut.formats import layout
from kcut.formats.cells import Conventions, decimal_evidence, looks_numeric
from kcut.formats.options import Options
from kcut.formats.sheet import Sheet, distinct
from kcut.formats.source import Source
from kcut.support import limits
from kcut.support.errors import InputError

_JOINT = "\0"  # between the cells of a parsed row; no text holds it
_SAMPLE_ROWS = 120
_SAMPLE_LETTERS = 400_000
_COMMA_NUMBER = re.compile(r"\s*[-+]?\d+(,\d+)?([eE][-+]?\d+)?\s*")


def read_delimited(
    source: Source, options: Options, text: str | None = None, expect_header: bool = False
) -> Sheet:
    text = source.text(options.encoding) if text is None else text
    separator = options.separator
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text = text[declared.end() - 1 :]
        separator = separator or declared[1]
    separator = separator or _sniff(text, options)
    rows, lines = _rows(text, separator, source.name)
    if len(rows) == 0:
        raise InputError(f"{source.name} is empty.")
    head = rows.head(_SAMPLE_ROWS).to_list()
    width = _usual_width(head)
    start = layout.title_rows(head, lines[: len(head)].tolist(), width)
    notes = [f"Skipped {start} line(s) above the table."] * bool(start)
    first = list(head[start])
    body = head[start + 1 :]
    if (
        not body
        and len(first) > 1
        and all(map(looks_numeric, filter(None, first)))
        and not options.header
    ):
        cells = pl.Series([cell for cell in first if cell])  # one line of numbers is a list
        rows = cells.str.split(_JOINT)
        lines = np.repeat(lines[start], len(cells))
        start = 0
        width = 1
        first = [cells[0]]
        body = []
    if (
        len(first) == width - 1
        and any(row[-1].strip() for row in body)
        and all(map(layout.is_word, first))
    ):
        first.insert(0, "")  # R leaves the row names' column out of the header
    header = layout.has_header(first, body, options, expect_header)
    width = max(len(first), 1) if header else min(width, len(first))
    if width > limits.TABLE_COLUMNS:
        raise InputError(
            f"{source.name} has {width:,} columns, past the limit of {limits.TABLE_COLUMNS:,} for "
            "a text table. Save it as .npy or .npz."
        )
    titles = (
        first if header else ["value"] if width == 1 else [f"column_{j + 1}" for j in range(width)]
    )
    titles[0] = titles[0].removeprefix("# ")
    rows = rows[start + header :]
    lines = lines[start + header :]
    if len(rows) == 0:
        raise InputError(f"{source.name} has a header but no rows.")
    _check_widths(rows, lines, titles, separator, source.name)
    cell = pl.col("row").list.get
    frame = rows.to_frame("row").select(
        cell(j, null_on_oob=True).replace("", None).alias(name)
        for j, name in enumerate(distinct(titles))
    )
    kept = [
        j for j in range(width) if (header and titles[j].strip()) or frame[:, j].count() or j == 0
    ]
    if not header:
        kept = list(range(max(kept) + 1))
    frame = frame[:, kept]
    return Sheet(
        frame,
        [titles[j] for j in kept],
        source.name,
        lines,
        "line",
        _conventions(frame, separator, options),
        True,
        ";" if separator == ";" else ",",
        not source.plain_utf8,
        tuple(notes),
    )


def _records(text: str, separator: str, strict: bool) -> Iterator[tuple[list[str], int]]:
    """Each row that is not blank, and the line it starts on."""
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
        for row in reader:
            if "".join(row).strip():
                yield row, line
            line = reader.line_num + 1
    except csv.Error as error:
        raise csv.Error(line, error) from None


def _usual_width(rows: layout.Rows) -> int:
    counts = Counter(len(row) for row in rows[len(rows) // 3 :])
    return max(counts, key=lambda width: (counts[width], width == len(rows[0])))


def _sniff(text: str, options: Options) -> str:
    """The separator that gives the steadiest rows, or `_JOINT` for a single column."""
    end = text.find("\n", _SAMPLE_LETTERS)
    sample = text[:end] if end > 0 else text
    scores = {_JOINT: 0.0}
    lines = [line for line in sample.split("\n") if line.strip()][:_SAMPLE_ROWS]
    body = [line for line in lines if not layout.is_word(line)]
    if body and lines[-len(body) :] == body and all(map(_COMMA_NUMBER.fullmatch, body)):
        heading = lines[-len(body) - 1] if len(lines) > len(body) else ","
        if options.decimal == "," or not re.search(r"[,;\t#]", heading):
            return _JOINT  # one named column with decimal commas
    for rank, separator in enumerate("\t;,| "):
        rows = [row for row, _ in islice(_records(sample, separator, False), _SAMPLE_ROWS)]
        if not rows or (width := _usual_width(rows)) == 1:
            continue
        later = rows[len(rows) // 3 :]
        score = sum(len(row) == width for row in later) / len(later)
        score += 0.3 * any(
            len(row) == width and all(map(layout.is_word, filter(None, row))) for row in rows[:8]
        )
        numeric = any(map(looks_numeric, rows[-1]))
        if separator == " " and not numeric and options.header is not False:
            continue  # words between spaces are a name or a sentence
        if separator == " " and any(cell[-1:] in ",;" for cell in rows[-1]):
            continue
        scores[separator] = (
            score
            + 0.3 * numeric
            - 0.04 * rank
            - 0.3 * (separator == " " and "," in scores and not _comma_decimals(rows))
        )
    return max(scores, key=lambda separator: scores[separator])


def _comma_decimals(rows: layout.Rows) -> bool:
    return all(_COMMA_NUMBER.fullmatch(cell) for cell in rows[-1])


def _rows(text: str, separator: str, name: str) -> tuple[pl.Series, np.ndarray]:
    """The rows that are not blank as lists of cells, and their line numbers."""
    if '"' in text:
        try:
            records = [(_JOINT.join(row), line) for row, line in _records(text, separator, True)]
        except csv.Error as error:
            if "end of data" in str(error):
                raise InputError(
                    f"The quote opened on line {error.args[0]} of {name} is never closed."
                ) from None
            records = [(_JOINT.join(row), line) for row, line in _records(text, separator, False)]
        joined = pl.Series([record[0] for record in records], dtype=pl.String)
        return joined.str.split(_JOINT), np.array([record[1] for record in records])
    lines = pl.Series([text]).str.split("\n")[0]
    used = lines.str.contains(rf"[^\s\x{{{ord(separator):x}}}]")
    lines = lines.filter(used)
    rows = lines.str.extract_all(r"[^ \t]+") if separator == " " else lines.str.split(separator)
    return rows, used.arg_true().to_numpy() + 1


def _check_widths(
    rows: pl.Series, lines: np.ndarray, titles: list[str], separator: str, name: str
) -> None:
    """Rows may differ from the header only by empty cells at their ends."""
    lengths = rows.list.len()
    width = len(titles)
    needed = max((j + 1 for j in range(width) if titles[j].strip()), default=width)
    if (lengths == width).all():
        return
    wrong = (lengths < needed) | (rows.list.slice(width).list.join("").str.strip_chars() != "")
    if wrong.any():
        at = int(wrong.arg_true()[0])
        advice = " If commas mark decimals here, pass --decimal ," * (
            separator == "," and width <= 2
        )
        start = separator.replace(_JOINT, " ").join(rows[at])[:40]
        raise InputError(
            f"The table is ragged: line {lines[at]} of {name} has {lengths[at]} value(s), where "
            f"{needed} are expected. It starts {start!r}.{advice}"
        )


def _conventions(frame: pl.DataFrame, separator: str, options: Options) -> Conventions:
    shown = decimal_evidence(pl.concat(frame.head(2000).get_columns()[:500]))
    fallback = {",": ".", ";": ",", _JOINT: ","}.get(separator)
    if (
        not shown
        and not pl.concat(frame.get_columns()[:500], rechunk=False).str.contains(r"\d,\d").any()
    ):
        fallback = "."
    return Conventions(options.decimal, shown.pop() if len(shown) == 1 else fallback, options.dates)
