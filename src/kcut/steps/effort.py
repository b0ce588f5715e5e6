"""When a proof by search is tried, and how much is spent on it. Both objectives go by these."""

import math

from kcut.support import cost_model, limits
from kcut.support.errors import InputError
from kcut.support.run import Run
from kcut.support.types import Method

CHEAP_UNITS = 32  # up to here `auto` tries branch and bound, which then often finishes
TINY_UNITS = 12  # up to here branch and bound is quicker than any search before it
WARM_START = 1 / 8  # of the effort, for a start that lets a cheap proof prune well
PROOF_SHARE = 0.5  # of a time limit
PROOF_WORK = 2.5e8  # what `auto` spends on a proof: about as much as on the search
# The same for listing the subsets of plain numbers. It is far more, since no search finds their
# best split, and since a listing that cannot finish is not begun.
_LISTING_WORK = 4e9
_LISTING_SHARE = 0.8
_LISTED_PER_PART = 4  # with fewer numbers in a part, there are often too many covers to finish
_BOUNDING_WORK = 20 * cost_model.SECOND  # for `bound`: as long as people wait at a prompt
BOUNDING_SEARCH_SHARE = 0.2  # the most of its time limit for the labels that a tree prunes by


def bounding_work(run: Run) -> float:
    return run.left * cost_model.SECOND if run.timed else _BOUNDING_WORK


def proof_work(method: Method, run: Run) -> float:
    if method == "exact":
        return math.inf
    if run.timed:
        return max(PROOF_WORK, run.left * cost_model.SECOND * PROOF_SHARE)
    return PROOF_WORK


def listing_work(numbers_per_part: float, method: Method, run: Run) -> float:
    if method == "exact" or numbers_per_part < _LISTED_PER_PART:
        return proof_work(method, run)
    return run.left * cost_model.SECOND * _LISTING_SHARE if run.timed else _LISTING_WORK


def must_prove(method: Method, run: Run) -> bool:
    """Whether an answer with no proof is refused. Under a time limit, the best found will do."""
    return method == "exact" and not run.timed


def too_large_for_exact(units: int) -> InputError:
    return InputError(
        f"The bound does not close this problem, and branch and bound is limited to "
        f"{limits.EXACT_ITEMS} rows or sets kept together, not {units:,}. Use method 'auto', "
        "or give a time limit to get the best found with a valid bound."
    )
