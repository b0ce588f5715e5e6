"""The plan of `kcut.bound` for features: a relaxation, long cuts, a short search, and a tree."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from kcut.bounds.features import FeatureBound
from kcut.bounds.forms import FeatureForm
from kcut.bounds.proofs import COLUMN_SUMS, Proof
from kcut.engine.plan import Incumbent, Plan, Role, Step
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.sums import PartSums
from kcut.steps import effort
from kcut.steps.features.incumbent import Style
from kcut.steps.features.plan import find_partition
from kcut.steps.features.provers import (
    CLOSING_ROWS,
    least_tree_work,
    planted,
    suits_long_cuts,
    suits_tree,
    tighter,
    with_long_cuts,
)
from kcut.support.arrays import Array
from kcut.support.run import Run
from kcut.support.types import BoundMethod

if TYPE_CHECKING:
    from kcut.exact.branch_and_cut.tree import TreeProof

_LONG_CUT_SHARE = 0.35  # of the work; later rounds gain little, and a tree may come after them


@dataclass
class Bounding(Incumbent):
    """`bound` has taken in `proof`, but not `tree`."""

    features: Features
    bound: FeatureBound
    method: BoundMethod
    run: Run
    proof: Proof = COLUMN_SUMS
    tree: "TreeProof | None" = None
    labels: Array | None = None
    sums: PartSums | None = None

    @property
    def settled(self) -> bool:
        return self.sums is not None and self.bound.attained(self.sums)

    def standing(self) -> tuple[float, float]:
        value = math.inf if self.sums is None else self.sums.imbalance(self.bound.spec)
        return value, self.bound.imbalance


def relax(best: Bounding) -> None:
    from kcut.relaxation import affordable, sdp  # their kernels are slow to load

    if best.method == "sdp":
        best.proof = sdp.relax(best.features, best.bound.spec.k, best.run).proof
    elif best.method == "eigenvalue":
        best.proof = sdp.eigenvalue(best.features, best.bound.spec.k)
    elif best.method == "auto":
        work = effort.bounding_work(best.run)
        best.proof = affordable.best_affordable_for_features(
            best.features, best.bound, work, best.run
        )
    best.bound.tighten(best.proof.value)


def may_cut(best: Bounding) -> bool:
    """With fewer rows, a tree can close, and so has all the work."""
    work = _LONG_CUT_SHARE * effort.bounding_work(best.run)
    large = best.features.n > CLOSING_ROWS
    return best.method == "auto" and large and suits_long_cuts(best.features, best.bound.spec, work)


def bound_by_long_cuts(best: Bounding) -> None:
    work = effort.bounding_work(best.run) * (1 if best.run.timed else _LONG_CUT_SHARE)
    best.tree = with_long_cuts(None, best.features, best.bound, work, best.run)


def may_plant(best: Bounding) -> bool:
    if best.method != "auto" or not suits_tree(best.features, Constraints(best.bound.spec)):
        return False
    return effort.bounding_work(best.run) >= least_tree_work(best.features)


def search_briefly(best: Bounding) -> None:
    """It shows the tree what to aim for."""
    spec = best.bound.spec
    best.labels = find_partition(
        best.features, Constraints(spec), best.bound, "search", None, best.run, Style()
    ).labels
    best.sums = PartSums.of(best.features, best.labels, spec.k)


def grow_tree(best: Bounding) -> None:
    assert best.labels is not None
    spec = best.bound.spec
    form = FeatureForm(best.features, spec.k)
    branches = best.features.n <= CLOSING_ROWS
    work = effort.bounding_work(best.run)
    tree = planted(form, Constraints(spec), best.labels, work, branches, best.run)
    if branches:
        tree.grow(work)
    best.tree = tighter(best.tree, tree.proof())


_TREE: Plan[Bounding] = (
    Step(Role.CONSTRUCT, search_briefly, share=effort.BOUNDING_SEARCH_SHARE, by_effort=True),
    Step(Role.PROVE, grow_tree),
)
PLAN: Plan[Bounding] = (
    Step(Role.CONSTRUCT, relax),
    Step(Role.PROVE, bound_by_long_cuts, may_cut, _LONG_CUT_SHARE),
    Step(Role.PROVE, _TREE, suits=may_plant),
)
