"""Inequalities over literals, and the clauses that are learnt from them.

Variable v has two *literals*: 2v says that it is 1, and 2v + 1 that it is 0.
"""

from typing import NamedTuple

import numpy as np
import scipy

from kcut.support.arrays import Array, Sparse, offsets


class Inequalities(NamedTuple):
    """In each, the weights of the true literals add up to at least its degree."""

    weights: Sparse  # [inequality, literal], all positive
    degrees: Array

    @staticmethod
    def of(matrix: Sparse, low: Array, high: Array) -> "Inequalities":
        """``low ≤ matrix @ z ≤ high``, less the sides that always hold."""
        limits = np.concatenate([low, -high])
        finite = np.flatnonzero(np.isfinite(limits))
        entries = scipy.sparse.vstack([matrix, -matrix], format="csr")[finite].tocoo()
        entries.eliminate_zeros()
        degrees = limits[finite].astype(np.int64)
        np.subtract.at(degrees, entries.row, entries.data.clip(max=0))
        weights = np.minimum(np.abs(entries.data), degrees[entries.row])
        literals = 2 * entries.col + (entries.data < 0)
        shape = (len(finite), 2 * matrix.shape[1])
        stated = scipy.sparse.csr_array((weights, (entries.row, literals)), shape)
        binding = np.flatnonzero(degrees > 0)
        return Inequalities(stated[binding], degrees[binding])

    @staticmethod
    def single(literals: Array, weights: Array, degree: int) -> "Inequalities":
        starts = [0, len(literals)]
        shape = (1, int(literals.max(initial=0)) + 1)
        stated = scipy.sparse.csr_array((weights, literals, starts), shape, dtype=np.int64)
        return Inequalities(stated, np.array([degree]))

    def are_clauses(self) -> Array:
        """Which of them hold as soon as any one literal does."""
        owners = np.repeat(np.arange(len(self.degrees)), np.diff(self.weights.indptr))
        light = self.weights.data < self.degrees[owners]
        return np.asarray(np.bincount(owners[light], minlength=len(self.degrees)) == 0)


class Sums(NamedTuple):
    """The inequalities that are no clauses, each with its heaviest literal first."""

    starts: Array
    literals: Array
    weights: Array
    spare: Array  # how much weight may be false
    use_starts: Array  # by literal: the inequalities that it is in, and its weight in each
    uses: Array
    use_weights: Array

    @staticmethod
    def of(stated: Inequalities) -> "Sums":
        rows = stated.weights
        owners = np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))
        order = np.lexsort((-rows.data, owners))
        columns = rows.tocsc()
        return Sums(
            starts=rows.indptr.astype(np.uint32),
            literals=rows.indices[order].astype(np.uint32),
            weights=rows.data[order].astype(np.int64),
            spare=(rows.sum(axis=1) - stated.degrees).astype(np.int64),
            use_starts=columns.indptr.astype(np.uint32),
            uses=columns.indices.astype(np.uint32),
            use_weights=columns.data.astype(np.int64),
        )


class Clauses(NamedTuple):
    """``stored[0]`` clauses, and room for more. The first two literals of each are *watched*."""

    stored: Array
    starts: Array
    literals: Array
    glue: Array  # how many levels a learnt clause spanned, and 0 for one that was given
    links: Array  # at 2 × clause + side: the next watch of the same literal, or -1

    @staticmethod
    def of(lengths: Array, literals: Array, glue: Array, room: int, literal_room: int) -> "Clauses":
        return Clauses(
            stored=np.array([len(lengths)]),
            starts=np.append(offsets(lengths), np.zeros(room)).astype(np.uint32),
            literals=np.append(literals, np.zeros(literal_room, np.uint32)).astype(np.uint32),
            glue=np.append(glue, np.zeros(room)).astype(np.int32),
            links=np.empty(2 * (len(lengths) + room), np.int32),
        )

    def contents(self) -> tuple[Array, Array, Array]:
        """The lengths, the literals and the glue of those that are there."""
        count = self.stored[0]
        lengths = np.diff(self.starts[: count + 1]).astype(np.int64)
        return lengths, self.literals[: self.starts[count]], self.glue[:count]
