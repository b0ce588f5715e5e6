"""Variables as features, scaled so that each counts about the same (docs/tables.md)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import scipy

from kcut.support.arrays import Array
from kcut.support.exact import decimal_digits
from kcut.tables.variables import Variable

_MOST_LEVELS = 500
_HIGHER_MOMENTS = 0.5  # means come first
_GAP = 2.0
_DENSE_CELLS = 25_000_000

Block = tuple[Array, Array | None, int]  # a value per row, its column or -1, and the width


def encode(
    variables: Sequence[Variable], weights: Mapping[str, float], moments: int, n: int
) -> Any:
    """The feature matrix: dense, or sparse if it is large and mostly categories."""

    def blocks() -> Iterator[Block]:
        for variable in variables:
            root = math.sqrt(weights.get(variable.name, 1.0) * variable.share)
            for values, columns, width in _blocks(variable, moments):
                yield values * root, columns, width

    widths = [width for _, _, width in blocks()]
    starts = np.cumsum([0, *widths])[:-1]
    total = max(sum(widths), 1)
    if n * total <= _DENSE_CELLS or total <= 2 * len(widths):
        matrix = np.zeros((n, total))
        for start, (values, columns, _) in zip(starts, blocks(), strict=True):
            if columns is None:
                matrix[:, start] = values
            else:
                matrix[columns >= 0, start + columns[columns >= 0]] = values[columns >= 0]
        return matrix
    data = np.empty((n, len(widths)))
    indices = np.empty((n, len(widths)), np.int32)
    for j, (values, columns, _) in enumerate(blocks()):
        data[:, j] = values if columns is None else np.where(columns >= 0, values, 0.0)
        indices[:, j] = starts[j] + (0 if columns is None else np.maximum(columns, 0))
    ends = np.arange(n + 1, dtype=np.int32 if data.size < 2**31 else np.int64) * len(widths)
    packed = scipy.sparse.csr_array((data.ravel(), indices.ravel(), ends), shape=(n, total))
    packed.eliminate_zeros()
    return packed


def describe(variable: Variable, moments: int) -> str:
    if variable.choice is not None:
        how = f"choices: {round(1 / variable.share)} columns of 0 or 1"
    elif variable.kind == "category":
        how = f"category of {len(variable.levels):,}"
    else:
        matched = (
            ["mean", "mean and spread"][moments - 1] if moments < 3 else f"first {moments} moments"
        )
        how = f"{variable.kind}: {matched}"
    gaps = int(variable.missing.sum())
    return how + (f"; {gaps:,} missing" if gaps else "")


def _blocks(variable: Variable, moments: int) -> Iterator[Block]:
    if variable.kind == "category":
        yield from _indicators(variable.values)
        return
    missing = variable.missing
    scores = _standard(_in_steps(_settled(variable.values[~missing])))
    for power in range(1, moments + 1):
        # A gap sits at the mean of what is there, so it pulls no group's mean either way.
        column = np.zeros(len(missing))
        column[~missing] = scores if power == 1 else _HIGHER_MOMENTS * _standard(scores**power)
        if column.any():
            yield column, None, 1
    if missing.any():
        yield np.where(missing, _GAP, 0.0), None, 1


def _settled(values: Array) -> Array:
    """Long decimals rounded to a billionth of their spread: formats disagree on the last digits."""
    largest = float(np.abs(values).max())
    if largest == 0 or values.min() == values.max():
        return values
    digits = min(11 - math.floor(math.log10(largest)), 22)
    if digits < 0 or (np.round(values, digits) == values).all():
        return values
    grid = 2.0 ** (math.floor(math.log2(np.ptp(values))) - 32)
    return np.rint(values / grid) * grid


def _in_steps(values: Array) -> Array:
    """Short decimals as whole numbers, whose lattice survives standardising however far off 0."""
    digits = decimal_digits(values)
    return np.rint(values * 10.0**digits) if digits else values


def _standard(values: Array) -> Array:
    centred = values - values.mean()
    largest = np.abs(centred).max()
    if largest <= 4e-16 * np.abs(values).max():
        return np.asarray(0 * centred)
    centred = centred / largest
    return np.asarray(centred / centred.std())


def _indicators(codes: Array) -> Iterator[Block]:
    """One column per level, with variances that add up to 1. Missing is a level of its own."""
    counts = np.bincount(codes + 1)
    scale = 1 / math.sqrt(1 - np.square(counts / len(codes)).sum())
    if np.count_nonzero(counts) == 2:
        yield np.where(codes == codes[0], math.sqrt(2) * scale, 0.0), None, 1
        return
    # A level seen once cannot be shared out, so it gets no column.
    common = np.argsort(-counts, kind="stable")[: min(_MOST_LEVELS, (counts > 1).sum())]
    columns = np.full(len(counts), -1, np.int32)
    columns[np.sort(common)] = np.arange(len(common))
    if len(common):
        yield np.full(len(codes), scale), columns[codes + 1], len(common)
