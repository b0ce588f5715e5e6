"""From a relaxation's prices to a leaf that the checker accepts."""

import numpy as np
import scipy

from kcut.exact.branch_and_cut.lagrangian import (
    Lagrangian,
    NotSemidefinite,
    SizeLimits,
    with_diagonal,
)
from kcut.exact.branch_and_cut.leaf import Leaf
from kcut.exact.branch_and_cut.node import CAUTION, Bounded, lowest_nodes, shortened
from kcut.exact.branch_and_cut.relaxed import Relaxed
from kcut.support import cost_model
from kcut.support.arrays import EPS, TINY, Array, Matrix, is_sparse

_DIGITS = 6
# Where all sizes are the same, the sum of Z is 0, and its multiplier costs nothing. This many times
# the weights' scale takes the direction of that sum out of play, with little rounding.
_FREE_SIZE_PRICE = 1e3
_CUSHION = 8  # times the worst error of a factorisation, so that it succeeds on any machine
_ESCAPES = 8
_WORTH_ESCAPING = 0.1  # of the least eigenvalue

# A large sparse matrix's least eigenvalue is estimated in a subspace, and so comes out too high.
_ESTIMATE_SAFETY = 1.5
_SPARSE_CUSHION = 1e-3  # of the mean diagonal entry: it costs that share, and spares a second try
_CUSHION_GROWTH = 4
_MOST_TRIES = 40  # by then the cushion has grown past every weight


def certifying_work(relaxed: Relaxed) -> float:
    if relaxed.large_and_sparse:
        return cost_model.sparse_leaf_check(relaxed.n, relaxed.form.matrix.nnz)
    return cost_model.leaf_check(relaxed.n, relaxed.cuts.size)


def certified(relaxed: Relaxed) -> tuple[Bounded, Array]:
    """The proven bound, and directions in which the vectors have missed a descent."""
    form = relaxed.form
    problem = relaxed.problem
    vectors = relaxed.vectors
    leaf = _priced(relaxed)
    lagrangian = Lagrangian(form, relaxed.spec, problem, leaf)
    others = with_diagonal(lagrangian.rest, np.zeros(relaxed.n))
    image = others @ vectors
    if relaxed.spared is not None:
        image -= relaxed.spared @ vectors
    diagonal = -np.einsum(
        "ij,ij->i", image, vectors
    )  # at an optimum, the vectors are in the kernel
    if len(leaf.size_multipliers) and SizeLimits.of(relaxed.spec).total_high == 0:
        added = _FREE_SIZE_PRICE * relaxed.scale / form.n
        leaf.size_multipliers[-1] -= added
        diagonal += added * problem.members.sum(axis=0) ** 2
        lagrangian = Lagrangian(form, relaxed.spec, problem, leaf)

    matrix = with_diagonal(lagrangian.rest, diagonal)
    cushion = _CUSHION * (relaxed.n + 4) * EPS * float(abs(matrix).sum()) + TINY
    if relaxed.large_and_sparse:
        values, directions = _lowest_in_subspace(matrix, vectors)
        cushion += _SPARSE_CUSHION * float(np.abs(diagonal).mean())
        cushion += (_ESTIMATE_SAFETY - 1) * abs(values[0])
    else:
        values, directions = np.linalg.eigh(matrix.toarray() if is_sparse(matrix) else matrix)
    escapes = directions[:, values < _WORTH_ESCAPING * values[0]][:, :_ESCAPES]
    for _ in range(_MOST_TRIES):
        relaxed.work += certifying_work(relaxed)
        leaf = leaf._replace(diagonal=diagonal - values[0] + cushion)
        try:
            least = lagrangian.least(leaf.diagonal, CAUTION)
            break
        except NotSemidefinite:
            cushion *= _CUSHION_GROWTH
    else:
        leaf = Leaf()
        least = Lagrangian(form, relaxed.spec, problem, leaf).least(leaf.diagonal, CAUTION)
    return Bounded(form.cut_bound(least), leaf, relaxed.work), escapes


def _priced(relaxed: Relaxed) -> Leaf:
    """The cuts that have a price, on the original nodes and in the weights' own scale."""
    prices = shortened(relaxed.prices * relaxed.scale, _DIGITS)
    cuts = relaxed.cuts[prices != 0]
    names = np.r_[0, lowest_nodes(relaxed.problem) + 1]
    rows = np.pad(np.sign(cuts) * names[np.abs(cuts)], ((0, 0), (0, 1)))
    listed = np.arange(rows.shape[1]) <= np.count_nonzero(cuts, axis=1)[:, None]
    return Leaf(
        cuts=rows[listed].astype(np.int32),
        multipliers=prices[prices != 0],
        size_multipliers=relaxed.size_prices * relaxed.scale,
    )


def _lowest_in_subspace(matrix: Matrix, vectors: Array) -> tuple[Array, Array]:
    """Ritz values and vectors, from the span of the vectors and their first two images."""
    image = matrix @ vectors
    basis = scipy.linalg.qr(np.hstack([vectors, image, matrix @ image]), mode="economic")[0]
    values, axes = np.linalg.eigh(basis.T @ (matrix @ basis))
    return values, basis @ axes
