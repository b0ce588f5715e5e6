"""How hot to anneal for each thing that may be sought, and which exchanges to try."""

from typing import NamedTuple

from kcut.search.wishes.annealing import IMBALANCE, NOTHING
from kcut.search.wishes.state import MOVES, PAIRS, RANKS, UNMET
from kcut.search.wishes.task import WishTask

_FOR_EVER = 2**30  # stages


class Recipe(NamedTuple):
    """The temperatures are in the units of what is sought. The rest is as in `Cooling`."""

    hot: float
    cold: float
    kinds: tuple[int, ...]  # how often each kind of exchange is tried, in their order
    patience: int = _FOR_EVER
    keeps_last: bool = False


# These did best on generated tables. The kinds are moves, swaps, trades of bundles, and cycles.
# The imbalance's temperatures are multiples of the units' variance. Its walk goes back when it is
# lost, since wishes that were hard to meet are seldom met again far from where they were.
_RECIPES = {
    NOTHING: Recipe(1.0, 1.0, (3, 3, 4, 3), patience=20),
    UNMET: Recipe(0.3, 0.1, (3, 3, 4, 1)),
    MOVES: Recipe(0.4, 0.15, (3, 3, 4, 2)),
    RANKS: Recipe(1.5, 0.3, (3, 3, 1, 3)),
    PAIRS: Recipe(0.3, 0.15, (1, 8, 0, 0)),
    IMBALANCE: Recipe(2.0, 0.1, (2, 4, 3, 4), patience=80),
}


def recipe_for(task: WishTask, rounds: int) -> Recipe:
    """It leaves out the kinds of exchange that the task has no use for."""
    recipe = _RECIPES[task.aim]
    moves, swaps, bundles, cycles = recipe.kinds
    if not len(task.model.bonds.items) and task.linear.unit_of is None:
        bundles = 0
    parts = int(len(task.model.liked.items) > 0)
    roles = sum(recipe.kinds) if rounds > 1 and task.aim != PAIRS else 0
    scale = task.variance if task.aim == IMBALANCE else 1.0
    kinds = (moves, swaps, bundles, cycles, parts, roles)
    return recipe._replace(hot=recipe.hot * scale, cold=recipe.cold * scale, kinds=kinds)
