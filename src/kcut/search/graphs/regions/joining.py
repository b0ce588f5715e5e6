"""Making every part connected, by giving its stray pieces to their neighbours."""

import numpy as np
import scipy

from kcut.problem.pieces import pieces_of
from kcut.search.graphs.network import Network
from kcut.support.arrays import Array


def join_pieces(network: Network, labels: Array, masses: Array) -> Array:
    """Each part keeps its heaviest piece. A piece that touches no kept one stays where it is."""
    heads, tails, weights = network.edges
    piece_of, part_of = pieces_of(network.edges, labels)
    order = np.lexsort((np.bincount(piece_of, masses), part_of))
    is_kept = np.zeros(len(part_of), bool)
    is_kept[order[np.append(np.diff(part_of[order]) > 0, True)]] = True
    if is_kept.all():
        return labels
    crossing = np.flatnonzero(labels[heads] != labels[tails])
    ends = piece_of[heads[crossing]], piece_of[tails[crossing]]
    strays, hosts = np.concatenate(ends), np.concatenate(ends[::-1])
    sizes = np.tile(np.abs(weights[crossing]), 2)
    while (touching := ~is_kept[strays] & is_kept[hosts]).any():
        joining, rows = np.unique(strays[touching], return_inverse=True)
        ties = scipy.sparse.csr_array((sizes[touching], (rows, part_of[hosts[touching]])))
        part_of[joining] = ties.argmax(axis=1)
        is_kept[joining] = True
    return np.asarray(part_of[piece_of])
