"""Matrices in NumPy's, SciPy's and Matrix Market's formats, and blocks of numbers in text."""

import io
import math
import re
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from kcut.formats.source import Source
from kcut.support import limits
from kcut.support.arrays import Array, is_sparse
from kcut.support.errors import InputError
from kcut.support.files import PathLike, check_size
from kcut.support.outputs import atomic

NPY_MARK = b"\x93NUMPY"
SUFFIXES = (".npy", ".npz", ".mtx")
_MARKET_FIELDS = ("real", "double", "integer", "unsigned-integer", "pattern")
_DAMAGE = (
    ValueError,
    OSError,
    EOFError,
    KeyError,
    TypeError,
    SyntaxError,
    zipfile.BadZipFile,
    zlib.error,
    NotImplementedError,
)


def is_market(text: str) -> bool:
    """The Network Repository writes the banner with one percent sign."""
    return text[:200].lstrip().lower().startswith(("%%matrixmarket", "%matrixmarket"))


def binary_matrix(source: Source) -> Any:
    """The matrix in a .npy or .npz file, or None for any other kind of file."""
    try:
        if source.data.startswith(NPY_MARK):
            return _from_npy(source.data)
        if not source.data.startswith(b"PK\x03\x04"):
            return None
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            check_size(
                sum(item.file_size for item in archive.infolist()), f"{source.name}, unpacked,"
            )
            names = archive.namelist()
            if not all(name.endswith(".npy") for name in names):
                return None
            if len(names) == 1:
                return _from_npy(archive.read(names[0]))
        if "format.npy" not in names:
            raise InputError(
                f"{source.name} holds the arrays {names}. Save one array, or one SciPy sparse "
                "matrix."
            )
        matrix = scipy.sparse.load_npz(io.BytesIO(source.data))
        _check_shape(matrix.shape, source.name)
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return matrix
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{source.name} is damaged, or does not hold plain numbers: {error}"
        ) from None


def _from_npy(data: bytes) -> Array:
    stream = io.BytesIO(data)
    shape, fortran, dtype = _npy_header(stream)
    values = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
    return values.reshape(shape, order="F" if fortran else "C")


def _npy_header(stream: Any) -> Any:
    formats = np.lib.format
    first = formats.read_magic(stream) == (1, 0)
    try:
        return (formats.read_array_header_1_0 if first else formats.read_array_header_2_0)(stream)
    except Exception as error:  # NumPy lets its tokeniser's errors through
        raise ValueError(f"its header is malformed ({error})") from None


def mapped(path: PathLike) -> Any:
    """A .npy file as a memory map, or None if the file is of another kind."""
    try:
        with open(path, "rb") as file:
            if not file.seekable() or file.read(len(NPY_MARK)) != NPY_MARK:
                return None
            file.seek(0)
            _npy_header(file)
        return np.load(path, mmap_mode="r")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged, or does not hold plain numbers: {error}") from None


def _check_shape(shape: tuple[int, ...], name: str) -> None:
    if max(shape) > limits.NODES:
        raise InputError(
            f"{name} declares a matrix of shape {shape}, past the limit of {limits.NODES:,} rows "
            "or columns."
        )


def number_rows(
    text: str, first_line: int, widths: tuple[int, ...], name: str, comments: str = "#%"
) -> Array:
    """Lines of numbers as a matrix, whose width is one of `widths`."""
    for mark in comments:
        if mark in text:
            text = re.sub(rf"(?m)^[ \t]*{re.escape(mark)}.*", "", text)
    try:
        with warnings.catch_warnings(action="ignore"):  # NumPy warns of a file with no rows
            rows = np.loadtxt(io.BytesIO(text.encode()), comments=None, ndmin=2)
        if rows.size == 0 or (rows.shape[1] in widths and np.isfinite(rows).all()):
            return rows if rows.size else np.empty((0, widths[-1]))
    except ValueError:
        pass
    parsed: list[list[float]] = []
    for number, line in enumerate(text.split("\n"), first_line):
        if fields := line.split():
            try:
                row = [float(field.replace(",", ".")) for field in fields]
            except ValueError:
                row = []
            if len(row) not in widths or not all(map(math.isfinite, row)):
                wanted = " or ".join(map(str, widths))
                raise InputError(
                    f"Line {number} of {name} is {line.strip()[:60]!r}. Expected {wanted} finite "
                    f"number{'' if widths == (1,) else 's'}."
                )
            parsed.append(row + [1.0] * (widths[-1] - len(row)))
    return np.array(parsed)


def check_count(promised: int, found: int, what: str, name: str) -> None:
    if promised != found:
        raise InputError(
            f"The header of {name} promises {promised:,} {what}, but the file holds {found:,}."
        )


def positions(values: Array, count: int, name: str, what: str = "node") -> Array:
    """Numbers counted from 1, as positions counted from 0."""
    wrong = (values < 1) | (values > count) | (values != np.rint(values))
    if wrong.any():
        at = int(wrong.argmax())
        raise InputError(
            f"Entry {at + 1} of {name} names {what} {values[at]:.15g}, but the header says that "
            f"they run from 1 to {count:,}."
        )
    return values.astype(np.int32) - 1


def read_market(text: str, name: str) -> Any:
    """A Matrix Market file, sparse or dense."""
    head = re.match(
        r"(?i)\s*%%?MatrixMarket\s+matrix\s+(\w+)\s+([\w-]+)\s+([\w-]+).*\n"
        r"(?:[ \t]*+(?:%.*+)?\n)*+([0-9 \t]{1,200})(\n|$)",
        text,
    )
    if not head or len(sizes := [int(size) for size in head[4].split()]) != (
        3 if head[1].lower() == "coordinate" else 2
    ):
        raise InputError(f"{name} lacks a Matrix Market banner followed by a line of sizes.")
    storage, field, symmetry = (word.lower() for word in head.groups()[:3])
    if field not in _MARKET_FIELDS or symmetry not in (
        "general",
        "symmetric",
    ):
        raise InputError(
            f"{name} is {field} and {symmetry}. kcut reads real, general or symmetric matrices."
        )
    shape = (sizes[0], sizes[1])
    mirrored = symmetry == "symmetric"
    _check_shape(shape, name)
    if mirrored and shape[0] != shape[1]:
        raise InputError(f"{name} is said to be symmetric, but its shape is {shape}.")
    width = 1 if storage != "coordinate" else 2 if field == "pattern" else 3
    rows = number_rows(text[head.end() :], head[0].count("\n") + 1, (width,), name)
    if width == 1:
        check_count(
            shape[0] * (shape[0] + 1) // 2 if mirrored else math.prod(shape),
            len(rows),
            "entries",
            name,
        )
        if not mirrored:
            return rows.reshape(shape[::-1]).T
        j, i = np.triu_indices(shape[0])
    else:
        check_count(sizes[2], len(rows), "entries", name)
        i = positions(rows[:, 0], shape[0], name, "row")
        j = positions(rows[:, 1], shape[1], name, "column")
    values = np.ones(len(rows)) if width == 2 else rows[:, -1]
    if mirrored:
        off = i != j
        values = np.r_[values, values[off]]
        i, j = np.r_[i, j[off]], np.r_[j, i[off]]
    return scipy.sparse.csr_array((values, (i, j)), shape=shape)


def check_output(path: PathLike) -> None:
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"Cannot write a matrix to {path}: use {', '.join(SUFFIXES)}.")


def dense(matrix: Any, path: PathLike) -> Array:
    if not is_sparse(matrix):
        return np.asarray(matrix)
    if math.prod(matrix.shape) > limits.PART_SUM_CELLS:
        raise InputError(
            f"A sparse matrix of shape {matrix.shape} is too large for {path}. Write .npz or .mtx."
        )
    return np.asarray(matrix.toarray())


def write_matrix(matrix: Any, path: PathLike) -> None:
    suffix = Path(path).suffix.lower()
    with atomic(path) as scratch, open(scratch, "wb") as file:
        if suffix == ".npy":
            np.save(file, dense(matrix, path))
        elif suffix == ".npz" and is_sparse(matrix):
            scipy.sparse.save_npz(file, matrix)
        elif suffix == ".npz":
            np.savez_compressed(file, features=matrix)
        else:
            from scipy.io import mmwrite

            mmwrite(file, matrix, symmetry="general")
