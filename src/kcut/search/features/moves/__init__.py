"""The moves of the search on features. docs/extending/moves.md shows how to add one."""

from kcut.search.features.moves.anneal_moves import AnnealMoves
from kcut.search.features.moves.anneal_swaps import AnnealSwaps
from kcut.search.features.moves.base import Move
from kcut.search.features.moves.kick import Kick
from kcut.search.features.moves.reassign import Reassign
from kcut.search.features.moves.subset_merging import SubsetMerging
from kcut.search.features.moves.tabu_search import ManyPartTabuSearch, TabuSearch, TwoPartTabuSearch

# The schedule uses those that suit a task. Of two that are equally due, the earlier goes first.
MOVES: list[Move] = [
    TabuSearch(),
    TwoPartTabuSearch(),
    Kick(),
    SubsetMerging(),
    AnnealMoves(),
    AnnealSwaps(),
    ManyPartTabuSearch(),
    Reassign(),
]
