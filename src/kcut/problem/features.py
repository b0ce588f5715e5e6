"""A feature matrix: one row per item, held as given and read in float64 blocks."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from kcut.problem.conversion import as_matrix
from kcut.support import limits, simd
from kcut.support.arrays import EXACT_INTEGERS, Array, frozen, is_sparse
from kcut.support.errors import InputError, whole_number
from kcut.support.jit import simple_kernel

BLOCK_VALUES = 1 << 16  # 512 KiB of float64, which a core's second cache holds
_VIEW_BLOCKS = 16  # larger blocks, where their set-up costs more than the cache does
_PREFETCH_AHEAD = 1024  # values; reading four rows at once defeats the hardware's own prefetching
_GATHER_AHEAD = 256  # values in flight, which about covers the latency of memory
_LINE = simd.DOUBLE_LANES  # values in a cache line
SMALLEST = 1e-140  # the square of anything smaller is near to underflow


class Rows(NamedTuple):
    """Rows as kernels take them: flat float64 values, with CSR indices unless dense."""

    values: Array
    starts: Array | None
    columns: Array | None
    height: int
    width: int

    @staticmethod
    def of(block: Any) -> "Rows":
        if isinstance(block, np.ndarray):
            return Rows(frozen(block, np.float64).reshape(-1), None, None, *block.shape)
        indices = frozen(block.indptr, np.int64), frozen(block.indices, np.int32)
        return Rows(frozen(block.data), *indices, *block.shape)


class Features:
    """A validated n × r matrix, dense or CSR. Dense input is never copied whole.

    `place` names a cell in messages. A `piece` of a larger input may hold only tiny values.
    """

    def __init__(
        self, data: Any, place: Callable[[int, int], str] | None = None, piece: bool = False
    ) -> None:
        self.data, names = as_matrix(data)
        self.names = names
        self.n, self.r = (int(size) for size in self.data.shape)
        self.sparse = not isinstance(self.data, np.ndarray)
        self.place = place or (lambda i, j: f"row {i}, column {repr(names[j]) if names else j}")
        if self.n == 0 or self.r == 0:
            raise InputError(f"The data is empty: it has {self.n} rows and {self.r} columns.")
        if self.n > limits.ROWS:
            raise InputError(
                f"{self.n:,} rows are past the in-memory limit of {limits.ROWS:,}. "
                "Use kcut.solve_file or kcut.distributed.solve."
            )
        self._check_integers()
        self.squared_norms = np.empty(self.n)
        for start, rows in self.blocks():
            _square_norms(*rows, self.squared_norms[start:])
        self._check_overflow()
        if not piece:
            self._check_underflow()

    def parts(self, k: object) -> int:
        """Validate a number of parts for this matrix."""
        return checked_parts(k, self.r)

    def title(self, column: int) -> str:
        """How a message refers to a column."""
        return repr(self.names[column]) if self.names else f"column {column}"

    @property
    def block_rows(self) -> int:
        """Rows per block: few enough that a dense block stays in the cache."""
        if self.sparse:
            return max(1, _VIEW_BLOCKS * BLOCK_VALUES * self.n // max(self.data.nnz, self.n))
        return max(4, BLOCK_VALUES // self.r)

    @property
    def row_entries(self) -> int:
        """About how many values are stored for a row, and at least 1."""
        return int(self.data.nnz) // self.n + 1 if self.sparse else self.r

    @property
    def in_place(self) -> bool:
        """Whether kernels can read the rows where they are, with no conversion."""
        dense = not self.sparse and self.data.dtype == np.float64
        return dense and self.data.flags.c_contiguous and self.data.flags.aligned

    @property
    def view_rows(self) -> int:
        """Rows per block of a plain pass. Rows that need no copy need not stay in the cache."""
        return self.block_rows * (_VIEW_BLOCKS if self.in_place else 1)

    def blocks(self) -> Iterator[tuple[int, Rows]]:
        """The rows in input order, as (first row, block)."""
        step = self.view_rows
        for start in range(0, self.n, step):
            yield start, Rows.of(self.data[start : start + step])

    def take(self, rows: Array) -> Any:
        """A float64 copy of some rows, dense or CSR as the data is."""
        if self.sparse:
            return self.data[rows]
        if self.data.dtype in (np.float32, np.float64) and self.data.flags.c_contiguous:
            taken = np.empty((len(rows), self.r))
            _gather(frozen(self.data), frozen(rows, np.int64), taken)
            return taken
        return np.ascontiguousarray(self.data[rows], np.float64)

    def column(self, index: int) -> Array:
        """One column as a dense float64 vector."""
        if self.sparse:
            return np.asarray(self.data @ (np.arange(self.r) == index).astype(np.float64))
        return np.ascontiguousarray(self.data[:, index], np.float64)

    def _refuse(self, row: int, problem: str) -> InputError:
        """The error for the worst entry of a row."""
        block = Rows.of(self.data[row : row + 1])
        at = int(np.argmax(np.abs(block.values)))  # argmax prefers NaN
        place = self.place(row, at if block.columns is None else int(block.columns[at]))
        return InputError(f"The value {block.values[at]:g} at {place} {problem}")

    def _check_integers(self) -> None:
        if self.data.dtype.kind not in "iu" or self.data.dtype.itemsize < 8:
            return
        for at in (int(self.data.argmax()), int(self.data.argmin())):
            row, column = divmod(at, self.r)
            if abs(int(self.data[row, column])) > int(EXACT_INTEGERS):
                raise InputError(
                    f"The integer {self.data[row, column]} at {self.place(row, column)} is past "
                    "2**53, so its sums cannot be exact. Rescale it, or pass floats to accept "
                    "rounding."
                )

    def _check_overflow(self) -> None:
        with np.errstate(over="ignore"):
            largest_square = 4.0 * self.n * float(self.squared_norms.sum())
        if not math.isfinite(largest_square):
            row = int(np.argmax(self.squared_norms))
            if np.isfinite(Rows.of(self.data[row : row + 1]).values).all():
                raise self._refuse(row, "is too large: squared sums overflow. Rescale the data.")
            raise self._refuse(row, "is not finite. Remove or fill NaN and infinite values.")

    def _check_underflow(self) -> None:
        if self.squared_norms.max() < SMALLEST**2:
            rows = self.data.nonzero()[0]
            if len(rows):
                raise self._refuse(rows[0], "is too small: squares underflow. Rescale the data.")


def checked_parts(k: object, columns: int) -> int:
    """`k` as an int, if the part sums of that many columns are within the limits."""
    count = whole_number(k, "k", most=limits.PARTS)
    if count * columns > limits.PART_SUM_CELLS:
        raise InputError(
            f"k = {count:,} parts of {columns:,} columns are past the limit of "
            f"{limits.PART_SUM_CELLS:,} part sums. Use fewer parts or columns."
        )
    return count


@simple_kernel
def _square_norms(
    values: Array, starts: Array | None, columns: Array | None, height: int, width: int, out: Array
) -> None:
    """``out[i] = Σ_j x_ij²``, each summed left to right so that dense and sparse rows tie alike.

    Dense rows go four at a time, to hide the latency of the additions.
    """
    done = 0
    if starts is None:
        done = height // 4 * 4
        for i in range(0, done, 4):
            a = b = c = d = 0.0
            w = values[i * width :]
            x = values[(i + 1) * width :]
            y = values[(i + 2) * width :]
            z = values[(i + 3) * width :]
            for j in range(width):
                simd.prefetch(values, i * width + 4 * j + _PREFETCH_AHEAD)
                a = a + w[j] * w[j]
                b = b + x[j] * x[j]
                c = c + y[j] * y[j]
                d = d + z[j] * z[j]
            out[i] = a
            out[i + 1] = b
            out[i + 2] = c
            out[i + 3] = d
    for i in range(done, height):
        a = 0.0
        row = values[i * width :][:width] if starts is None else values[starts[i] : starts[i + 1]]
        for j in range(len(row)):
            a += row[j] * row[j]
        out[i] = a


@simple_kernel
def _gather(data: Array, rows: Array, out: Array) -> None:
    """``out[:] = data[rows]``, with the scattered reads prefetched."""
    width = data.shape[1]
    ahead = 1 + _GATHER_AHEAD // (width + _LINE - 1)
    for i in range(len(rows)):
        if i + ahead < len(rows):
            for j in range(0, min(width, _GATHER_AHEAD) + _LINE - 1, _LINE):
                simd.prefetch(data, rows[i + ahead] * width + min(j, width - 1))
        source = data[rows[i]]
        target = out[i]
        for j in range(width):
            target[j] = source[j]


def block_features(block: Any, name: str, start: int) -> Features:
    """One block of a larger input. `start` is its first row in `name`."""
    if is_sparse(block) or hasattr(block, "todense"):
        raise InputError(
            "Blocks must be dense. kcut.solve takes a sparse matrix whole, without making it dense."
        )
    try:
        return Features(
            block, (lambda i, j: f"row {start + i}, column {j}") if start else None, piece=True
        )
    except InputError as error:
        raise InputError(f"In {name}: {error}") from None
