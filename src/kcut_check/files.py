"""The plain files that the checker reads."""

import json
import os
import zipfile
from typing import Any

import numpy as np

from .certificate import FORMATS
from .graph import Graph
from .numbers import Array
from .qubo import Qubo
from .rows import Rows

_MOST_BYTES = 2**30  # of a certificate
_MOST_NODES = 50_000_000  # or columns
_LARGEST = 1e150  # so that squares of sums stay finite


def read_certificate(path: str) -> dict[str, Any]:
    if os.path.getsize(path) > _MOST_BYTES:
        raise ValueError(f"it is past the limit of {_MOST_BYTES:,} bytes")
    with open(path, "rb") as file:
        content = json.load(file)
    if type(content) is not dict or content.get("format_version") not in list(FORMATS):
        raise ValueError(f"it is no certificate of a format up to {max(FORMATS)}")
    return content


def read_labels(path: str) -> Array:
    return _numbers(_lines(path), None).ravel()


def read_rows(path: str) -> Rows:
    """From a .npy, a .npz with one array or a SciPy CSR matrix, or numbers between commas."""
    with open(path, "rb") as file:
        is_npy = file.read(6) == b"\x93NUMPY"
    if is_npy:
        matrix = np.load(path, mmap_mode="r")
    elif not zipfile.is_zipfile(path):
        matrix = _numbers(_lines(path), ",")
    else:
        with np.load(path) as archive:
            if "indptr" in archive.files:
                return _sparse_rows(archive)
            (name,) = archive.files
            matrix = archive[name]
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or matrix.size == 0:
        raise ValueError("it holds no matrix")
    return Rows(_in_range(matrix), *matrix.shape)


def _sparse_rows(archive: Any) -> Rows:
    starts, columns = (archive[name].astype(np.int64) for name in ("indptr", "indices"))
    values = archive["data"]
    n, r = archive["shape"].tolist()
    by_rows = archive["format"].item() in (b"csr", "csr") and 0 < n == len(starts) - 1
    if not (by_rows and starts[0] == 0 and starts[-1] == len(columns) == len(values)):
        raise ValueError("it is no sparse matrix in CSR form")
    places = np.repeat(np.arange(n), np.diff(starts)) * r + columns
    inside = 0 <= columns.min(initial=0) <= columns.max(initial=0) < r <= _MOST_NODES
    if not inside or len(np.unique(places)) < len(places):
        raise ValueError("an entry is outside the matrix, or is given twice")
    return Rows((starts, columns, _in_range(values)), n, r)


def read_graph(path: str) -> Graph:
    """Loops are dropped, and an edge that is given again adds up."""
    n, firsts, seconds, weights, _ = _listed_terms(path)
    pairs = np.minimum(firsts, seconds) * n + np.maximum(firsts, seconds)
    edges, edge_of = np.unique(pairs, return_inverse=True)
    weights = np.bincount(edge_of, weights * (firsts != seconds), len(edges))
    heads, tails = np.divmod(edges[weights != 0], n)
    return Graph(n, heads, tails, weights[weights != 0])


def read_qubo(path: str, listed: bool) -> Qubo:
    """A list of terms, whose first line may go on with an offset and ``spins``, or a matrix."""
    if listed:
        n, firsts, seconds, values, more = _listed_terms(path)
        offset = float(_in_range(np.array(more[:1] or ["0"], float))[0])
        return Qubo(n, firsts, seconds, values, offset, more[1:] == ["spins"])
    rows = read_rows(path)
    if rows.n != rows.r:
        raise ValueError("a QUBO's matrix must be square")
    entries = [(own.first + own.rows, own.columns, own.values) for own in rows.blocks()]
    firsts, seconds, values = map(np.concatenate, zip(*entries, strict=True))
    return Qubo(rows.n, firsts, seconds, values)


def _listed_terms(path: str) -> tuple[int, Array, Array, Array, list[str]]:
    head, *lines = _lines(path) or [""]
    counts = head.split()
    terms = _numbers(lines, None) if lines else np.empty((0, 3))
    if len(counts) < 2 or terms.shape != (int(counts[1]), 3):
        raise ValueError("it must have a line 'n m', and then m lines 'i j w'")
    n = int(counts[0])
    ends = terms[:, :2]
    if not (0 < n <= _MOST_NODES and ((ends >= 1) & (ends <= n) & (ends % 1 == 0)).all()):
        raise ValueError(f"nodes must be counted from 1 to n, which is at most {_MOST_NODES:,}")
    firsts, seconds = ends.T.astype(np.int64) - 1
    return n, firsts, seconds, _in_range(terms[:, 2]), counts[2:]


def _lines(path: str) -> list[str]:
    with open(path, encoding="utf-8-sig") as file:
        return [line for line in file if line.strip()]


def _numbers(lines: list[str], separator: str | None) -> Array:
    if not lines:
        raise ValueError("it is empty")
    try:
        return np.loadtxt(lines, delimiter=separator, ndmin=2, comments=None, quotechar='"')
    except ValueError as error:
        cause = str(error).split("; use")[0].rstrip(".")  # without NumPy's advice to programmers
        raise ValueError(f"{cause}. `kcut verify --export` writes plain files") from None


def _in_range(values: Array) -> Array:
    most = 2**53 if values.dtype.kind in "iu" else _LARGEST
    if values.dtype.kind not in "biuf" or values.dtype.itemsize > 8:
        raise ValueError("it does not hold plain numbers")
    if not -most <= values.min(initial=0).item() <= values.max(initial=0).item() <= most:
        raise ValueError("a number is not finite, or is too large")
    return values
