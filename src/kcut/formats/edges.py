"""Edge lists: two ends and perhaps a weight on each row."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from kcut.formats import cells, layout, matrices
from kcut.formats.delimited import read_delimited
from kcut.formats.features import numeric_column
from kcut.formats.options import Options
from kcut.formats.sheet import Sheet, distinct
from kcut.formats.source import Source
from kcut.formats.tables import read_table
from kcut.problem.graph import Graph, assemble
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.forking import check_polars_works

_ENDS = [
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("head", "tail"),
    ("start", "end"),
    ("origin", "destination"),
]
_WEIGHTS = ("weight", "weights", "w", "value", "cost")
_LARGE_TEXT = 1 << 20


def read_edges(source: Source, text: str) -> Graph:
    if len(text) > _LARGE_TEXT and (graph := _plain_numbers(text, source.name)):
        return graph
    check_polars_works()
    if text:
        text = re.sub(r"(?m)^[ \t]*[#%]([ \t#%].*|[^,;\t\n]*)$", "", text)
        text = re.sub(
            r"(?m) \{(?:.*'weight': ([^,}]+))?.*\}$", lambda found: f" {found[1] or 1}", text
        )  # NetworkX
        sheet = _with_header(read_delimited(source, Options(header=False), text))
    else:
        sheet = read_table(source, Options(), expect_header=True)
    head, tail, weight = _roles(sheet)
    ends = pl.concat(
        [
            sheet.frame[name].cast(pl.String).str.strip_chars().replace("", None)
            for name in (head, tail)
        ]
    )
    if ends.null_count():
        side, row = divmod(int(ends.is_null().arg_true()[0]), sheet.frame.height)
        raise InputError(f"The edge at {sheet.place(row, (head, tail)[side])} lacks an end.")
    weights = np.ones((len(ends) // 2, 1)) if weight is None else numeric_column(sheet, weight)
    assert weights is not None
    if ends.str.contains(r"^(0|-?[1-9]\d{0,17})$").all():
        return _numbered(ends.cast(pl.Int64).to_numpy().reshape(2, -1), weights[:, 0])
    nodes = ends.gather(np.arange(len(ends)).reshape(2, -1).T.ravel()).unique(maintain_order=True)
    places = (
        ends.replace_strict(nodes, np.arange(len(nodes)), return_dtype=pl.Int32)
        .to_numpy()
        .reshape(2, -1)
    )
    return assemble(places[0], places[1], weights[:, 0], nodes.to_list())


def _numbered(ends: Array, weights: Array) -> Graph:
    nodes = np.unique(ends)
    counted = nodes[-1] - nodes[0] == len(nodes) - 1
    places = ends - nodes[0] if counted else nodes.searchsorted(ends)
    return assemble(
        places[0], places[1], weights, range(nodes[0], nodes[-1] + 1) if counted else nodes.tolist()
    )


def _plain_numbers(text: str, name: str) -> Graph | None:
    """The lean way for a large file of numbered nodes, or None if it is anything else."""
    head = re.match(
        r"(?:[#%].*\n)*(?:(?i:source|from|src|u|i)[ \t,](?i:target|to|dst|v|j)"
        r"(?:[ \t,](?i:weight|w))?\n)?",
        text,
    )
    body = text[head.end() :] if head else text
    if body.encode().translate(None, b"0123456789.eE+-, \t\n"):
        return None
    if "," in body and any(gap in body for gap in (" ", "\t", ",,", ",\n")):
        return None
    body = "\n" + body.replace(",", " ").replace("\t", " ")
    if re.search(r"\n0\d", body) or re.search(r" 0\d", body):  # names with leading zeros
        return None
    width = len(body[:500].lstrip().split("\n")[0].split())
    try:
        rows = matrices.number_rows(body, 1, (min(max(width, 2), 3),), name)
    except InputError:
        return None
    ends = rows[:, :2].T
    if len(rows) == 0 or (ends % 1).any() or np.abs(ends).max() >= 2**53:
        return None
    return _numbered(
        ends.astype(np.int64), rows[:, 2] if rows.shape[1] == 3 else np.ones(len(rows))
    )


def _with_header(sheet: Sheet) -> Sheet:
    first, *body = ([cell or "" for cell in row] for row in sheet.frame.head(50).rows())
    words = [cell.strip().lower() for cell in first]
    known = any(set(pair) <= set(words) for pair in _ENDS) or all(
        re.search(r"node|vertex|_?id$", word) for word in words[:2]
    )
    lettered = tuple(words[:2]) in (("u", "v"), ("i", "j"))
    repeated = any(cell in row[:2] for cell in first[:2] for row in body)
    over_numbers = any(
        layout.is_word(cell) and all(cells.looks_numeric(row[j]) for row in body)
        for j, cell in enumerate(first)
    )
    numbered = (
        any(character.isdigit() for cell in first[:2] for character in cell)
        and len(body) > 0
        and any(re.sub(r"\d+", "", body[0][0]) == re.sub(r"\d+", "", cell) for cell in first[:2])
    )
    if (
        not body
        or repeated
        or numbered
        or not (known or lettered or over_numbers)
        or any(map(cells.looks_numeric, first))
    ):
        return sheet
    frame = sheet.frame[1:].rename(dict(zip(sheet.frame.columns, distinct(first), strict=True)))
    return replace(sheet, frame=frame, titles=first, lines=sheet.lines[1:])


def _roles(sheet: Sheet) -> tuple[str, str, str | None]:
    """The columns of the two ends and of the weight."""
    names = {name.lower(): name for name in sheet.frame.columns}
    if len(names) < 2:
        raise InputError(f"{sheet.name} is not a graph: an edge list needs two ends on each line.")
    named = next(([names[a], names[b]] for a, b in _ENDS if a in names and b in names), None)
    head, tail = named or sheet.frame.columns[:2]
    if tail.lower() in _WEIGHTS[:2]:
        raise InputError(f"{sheet.name} lacks a column for the edges' second ends.")
    others = [name for name in sheet.frame.columns if name not in (head, tail)]
    weight = next((names[word] for word in _WEIGHTS if names.get(word) in others), None)
    if weight is None and len(others) > 1 and not named:
        raise InputError(
            f"{sheet.name} has {len(names)} columns, and an edge list has two ends and perhaps a "
            "weight. Head them source, target and weight; save a weight matrix as .npy or Matrix "
            "Market."
        )
    if (
        weight is None
        and len(others) == 1
        and (not named or numeric_column(sheet, others[0], False) is not None)
    ):
        weight = others[0]
    return head, tail, weight
