"""The proofs for many columns: listing the parts, and branch and cut with sizes."""

import math
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from kcut.bounds.features import FeatureBound
from kcut.bounds.forms import FeatureForm
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.part_spec import PartSpec
from kcut.steps.effort import CHEAP_UNITS
from kcut.support import cost_model, limits
from kcut.support.arrays import Array
from kcut.support.run import Run
from kcut.support.types import Method

if TYPE_CHECKING:  # they load SciPy, which most runs never need
    from kcut.exact.branch_and_cut.tree import Tree, TreeProof

# With fewer columns for each row, the relaxation balances all of them and so proves nothing ...
_LEAST_COLUMNS = 0.5
_SMALL_PART = 8  # ... unless the parts have at most this many rows
CLOSING_ROWS = 64  # past this, a tree seldom closes in minutes
_LISTED_UNITS = 44  # past this, there are too many subsets unless the parts are small
_QUICK_LISTING = 1e9  # with more work than this, a tree is tried first ...
_SHARE_BEFORE_LISTING = 0.25  # ... for this share of that work
_WORTH_STORING = 1e-3  # the least gain over the columns' bound, since long cuts make a large file

# Without a time limit
_LISTING_WORK = 1.5e9
_TREE_WORK = 4e8
_MOST_ROOT_WORK = 1.5e9
_USEFUL_ROOT = 1.5  # times the least work

# With one
_CLOSING_SHARE = 0.85
_ROOT_SHARE = 0.2


class Proven(NamedTuple):
    labels: Array  # of the units
    exhausted: bool = False
    closed: bool = False  # by either means
    tree: "TreeProof | None" = None
    prices: Array | None = None  # that the enumeration needs


def suits_tree(features: Features, constraints: Constraints) -> bool:
    spec = constraints.spec
    if spec.shares is not None or not 1 < spec.k < spec.n <= limits.TREE_ROWS or features.r == 1:
        return False
    wide = features.r >= _LEAST_COLUMNS * spec.n
    small_parts = spec.sizes is not None and spec.n <= _SMALL_PART * spec.k
    return (wide or small_parts) and FeatureForm.fits(features)


def suits_long_cuts(features: Features, spec: PartSpec, work: float) -> bool:
    sized = spec.sizes is not None and spec.shares is None and features.r > 1
    small = 1 < spec.k < spec.n <= limits.LONG_CUT_ROWS and FeatureForm.fits(features)
    return sized and small and cost_model.long_cut_round(spec.n, 0) < work


def with_long_cuts(
    known: "TreeProof | None", features: Features, bound: FeatureBound, work: float, run: Run
) -> "TreeProof | None":
    """The tighter of the known tree and the bound by long cuts, if that beats the columns'."""
    from kcut.exact.long_cuts.rounds import long_cut_bound

    run.report("proof", 0.0)
    form = FeatureForm(features, bound.spec.k)
    found = long_cut_bound(form, bound.spec, work, run)
    if found is None or form.imbalance_at(found.cut) <= bound.imbalance * (1 + _WORTH_STORING):
        return known
    return tighter(known, found)


def tighter(known: "TreeProof | None", found: "TreeProof") -> "TreeProof":
    return known if known and known.cut <= found.cut else found


def least_tree_work(features: Features) -> float:
    return cost_model.feature_form(features.n, features.r) + cost_model.least_root(features.n)


class Provers:
    """What can be tried on one problem, within the effort that its method and time limit allow."""

    def __init__(
        self, features: Features, constraints: Constraints, linear: LinearConstraints,
        method: Method, run: Run,
    ) -> None:  # fmt: skip
        self._features = features
        self._constraints = constraints
        self._linear = linear
        self._run = run
        self._exact = method == "exact"
        spec = constraints.spec
        most_units = limits.LISTED_NUMBERS if spec.sizes is not None else _LISTED_UNITS
        self._lists = linear.units <= most_units and FeatureForm.fits(features)
        self._branches = not constraints.placements and (
            spec.n <= (limits.EXACT_ITEMS if self._exact else CLOSING_ROWS)
        )
        self._bounds = suits_tree(features, constraints)
        self._tree: Tree | None = None

    def __bool__(self) -> bool:
        return self._lists or self._bounds

    @cached_property
    def _form(self) -> FeatureForm:
        return FeatureForm(self._features, self._constraints.spec.k)

    def _work(self, untimed: float, share: float) -> float:
        if self._run.timed:
            return (1 if self._exact else share) * self._run.left * cost_model.SECOND
        return math.inf if self._exact else untimed

    def prove(self, labels: Array) -> Proven:
        """Labels at least as good as these, and what could be shown of them."""
        if self._lists:
            listed = self._listed(labels)
            if listed.exhausted:
                return listed
            labels = listed.labels
        root = _USEFUL_ROOT * least_tree_work(self._features)
        untimed = max(_TREE_WORK, root if root <= _MOST_ROOT_WORK else 0.0)
        work = self._work(untimed, _CLOSING_SHARE if self._branches else _ROOT_SHARE)
        if not self._branches and work == math.inf:  # no proof can come of it
            work = untimed
        labels = self._branched(labels, work)
        if self._tree is None:
            return Proven(labels)
        return Proven(labels, closed=self._tree.closed, tree=self._tree.proof())

    @cached_property
    def _listing_work(self) -> float:
        """The least work that the enumeration takes."""
        from kcut.exact.listing import objectives

        if not self._lists:
            return math.inf
        enumeration = objectives.for_form(self._form, self._constraints, math.inf)[0]
        return enumeration.least_work

    @property
    def _listing_allowance(self) -> float:
        return min(self._work(_LISTING_WORK, _CLOSING_SHARE), limits.RECHECKING_WORK)

    def work_before(self) -> float:
        """What branch and bound may have first. It wins on few columns, where no tree helps."""
        if self._bounds or self._linear.units <= CHEAP_UNITS:
            return 0.0
        if self._listing_work > self._listing_allowance:
            return 0.0  # it gets all that is left afterwards
        return _SHARE_BEFORE_LISTING * self._listing_work

    def _listed(self, labels: Array) -> Proven:
        from kcut.exact.listing import pricing

        work = self._listing_allowance
        least = self._listing_work
        if _QUICK_LISTING < least <= work and self._branches:
            labels = self._branched(labels, _SHARE_BEFORE_LISTING * least)
        if least > work or (self._tree and self._tree.closed):
            return Proven(labels)
        self._run.report("proof", 0.0)
        labels, exhausted, prices = pricing.exhaust(
            self._form, self._constraints, self._linear, labels, work, self._run
        )
        return Proven(labels, exhausted, closed=exhausted, prices=prices)

    def _branched(self, labels: Array, work: float) -> Array:
        """Plant the tree, or go on with it."""
        if not self._bounds or self._run.stopped or work < least_tree_work(self._features):
            return labels
        rows = self._linear.row_labels(labels)
        run = self._run
        with run.at_most(work / cost_model.SECOND if run.timed else math.inf):
            if self._tree is None:
                self._tree = planted(self._form, self._constraints, rows, work, self._branches, run)
            self._tree.offer(rows)
            if self._branches:
                self._tree.grow(self._tree.work + work if run.timed else work)
        return self._linear.unit_labels(self._tree.labels)


def planted(
    form: FeatureForm, constraints: Constraints, labels: Array, work: float, branches: bool,
    run: Run,
) -> "Tree":  # fmt: skip
    """A tree with its root bounded. It knows the sizes, and no other constraint."""
    from kcut.exact.branch_and_cut.exact_leaves import allowed_labels
    from kcut.exact.branch_and_cut.semidefinite import SemidefiniteBounder
    from kcut.exact.branch_and_cut.tree import Tree

    spec = constraints.spec
    run.report("proof", 0.0)
    polish = None if constraints.placements else partial(allowed_labels, spec=spec)
    tree = Tree(form, spec, SemidefiniteBounder(form, spec, labels, run), labels, polish, run)
    tree.work = cost_model.feature_form(form.n, form.rows.shape[1])
    tree.plant(work - tree.work, branches)
    return tree
