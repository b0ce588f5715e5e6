"""Taking out of an outcome what covariates explain, with no regard to the groups."""

from typing import Any

import numpy as np

from kcut.problem.groups import factorise, is_missing
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.display import counted
from kcut.support.errors import InputError

# Of the largest singular value. A covariate that others give to within this adds only rounding.
_INDEPENDENT = 1e-9


class Adjustment:
    """The regression on a constant and some covariates, over the rows that `used` marks.

    It never sees the groups. So under the hypothesis that they change nothing, its residuals are
    the same whichever draw was picked, and a test on them is as exact as one on the outcome.
    """

    def __init__(self, covariates: Any, used: Array, notes: list[str]) -> None:
        self._basis = np.empty((int(used.sum()), 0))
        if covariates is None:
            return
        cells = _as_cells(covariates, len(used))[used]
        blocks = [block for column in cells.T for block in _regressors(column, notes)]
        design = np.column_stack([self._basis, *blocks])
        design = design[:, np.ptp(design, axis=0) > 0]
        if design.size:
            design = design / np.abs(design).max(axis=0)  # so that no square overflows
            design -= design.mean(axis=0)
            design /= np.linalg.norm(design, axis=0)
            directions, strengths, _ = np.linalg.svd(design, full_matrices=False)
            self._basis = directions[:, strengths > _INDEPENDENT * strengths[0]]

    def residuals(self, values: Array) -> Array:
        """Of a vector, or of each column of a matrix."""
        centred = values - values.mean(axis=0)
        return np.asarray(centred - self._basis @ (self._basis.T @ centred))


def _as_cells(covariates: Any, n: int) -> Array:
    try:
        cells = np.asarray(covariates, object)
    except (TypeError, ValueError):
        cells = np.empty(())
    if cells.ndim not in (1, 2) or len(cells) != n:
        raise InputError(
            f"adjust must have a row for each of the {n:,} outcomes and a column for each "
            f"covariate, but its shape is {cells.shape}."
        )
    return cells.reshape(n, -1)


def _regressors(column: Array, notes: list[str]) -> list[Array]:
    """A column of numbers, or a 0/1 column for each level. Gaps get a column of their own."""
    gaps = np.array([is_missing(cell) for cell in column], bool)
    if gaps.any():
        notes.append(
            f"A covariate is missing in {counted(int(gaps.sum()), 'row')}, where a gap counts as a "
            "value of its own."
        )
    values = np.zeros(len(column))
    try:
        values[~gaps] = column[~gaps]
    except (TypeError, ValueError):
        codes, levels = factorise(column, len(column), "adjust")
        if len(column) * len(levels) > limits.COVARIATE_CELLS:
            raise InputError(
                f"A covariate has {len(levels):,} levels, which is past the limit of "
                f"{limits.COVARIATE_CELLS:,} for rows × levels. Leave it out."
            ) from None
        return [1.0 * (codes == code) for code in range(len(levels))]
    if np.isinf(values).any():
        raise InputError("A covariate is infinite in some row. Correct it, or leave it empty.")
    return [values, 1.0 * gaps]
