"""Gset and DIMACS: a line of counts, then numbered edges."""

import re

import numpy as np

from kcut.formats import matrices
from kcut.formats.graph_files.listing import Listing
from kcut.problem.graph import check_counts
from kcut.support.arrays import Array
from kcut.support.errors import InputError

_COMMENTS = r"(?:[ \t]*+(?:[#%].*+)?\n)*+"
_COUNTS = r"([0-9]{1,30})[ \t]+([0-9]{1,30})[ \t]*(?:\n|$)"
GSET_HEAD = re.compile(_COMMENTS + r"[ \t]*" + _COUNTS + _COMMENTS + r"(?=(.*))")
DIMACS_HEAD = re.compile(
    r"(?:[ \t]*+(?:[c#%].*+)?\n)*+[ \t]*p[ \t]+(?!cnf)[a-zA-Z]\w*[ \t]+" + _COUNTS
)


def read_gset(text: str, name: str) -> Listing:
    if not (head := GSET_HEAD.match(text)):
        raise InputError(f"{name} does not start with the counts of its nodes and edges.")
    n = int(head[1])
    m = int(head[2])
    check_counts(n, m, f"By its header, {name}")
    width = 3 if len(head[3].split()) >= 3 else 2
    rows = matrices.number_rows(text[head.end() :], head[0].count("\n") + 1, (width,), name)
    matrices.check_count(m, len(rows), "edges", name)
    return _numbered(rows, n, name)


def read_dimacs(text: str, name: str) -> tuple[Listing, bool]:
    """The edges, and whether they have weights. Colouring files list many from both ends."""
    if not (head := DIMACS_HEAD.match(text)):
        raise InputError(f"{name} lacks a DIMACS problem line, such as 'p edge 5 7'.")
    n = int(head[1])
    m = int(head[2])
    check_counts(n, m, f"By its header, {name}")
    body = re.sub(r"(?m)^[ \t]*[ea][ \t]", "", text[head.end() :])
    rows = matrices.number_rows(body, head[0].count("\n") + 1, (2, 3), name, comments="cn#%")
    weighted = rows.shape[1] == 3
    if weighted or len(rows) != 2 * m or len(np.unique(np.sort(rows, axis=1), axis=0)) != m:
        matrices.check_count(m, len(rows), "edges", name)
    return _numbered(rows, n, name), weighted


def _numbered(rows: Array, n: int, name: str) -> Listing:
    ends = [matrices.positions(rows[:, side], n, name) for side in (0, 1)]
    weights = rows[:, 2] if rows.shape[1] == 3 else np.ones(len(rows))
    return Listing(ends[0], ends[1], weights, range(1, n + 1))
