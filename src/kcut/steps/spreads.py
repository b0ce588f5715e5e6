"""The plans for groups of like rows, and for matched sets from a pool."""

from functools import partial

import numpy as np
import scipy

from kcut.engine.plan import Plan, Role, Step
from kcut.problem.constraints import Constraints
from kcut.search.clusters import lloyd, pairs, replacement
from kcut.search.features.task import Task
from kcut.search.lottery.listing import imbalances
from kcut.search.wishes.recipes import Recipe
from kcut.search.wishes.task import WishTask
from kcut.steps.wishes.incumbent import WORKERS, Wishing
from kcut.support import cost_model
from kcut.support.arrays import Array, Sparse
from kcut.support.run import Run

_TIE = 1e-9  # of the rows' total sum of squares. Values that are this near count as equal.
_DEFAULT_WORK = 3 * cost_model.SECOND  # for each worker
_WORK_PER_UNIT = 2e7  # a small table needs less
_FIRST_SHARE = 1 / 31  # five annealings, each at temperatures that suit the last one's value
_MOST_PAIRED_ROWS = 5_000  # the table of their distances takes 200 MB
_MOST_CENTRES = 200  # a path through more parts takes too long
_LLOYD_WORK = 2e7  # rows × parts², for all the fresh starts
_STARTS = (4, 48)
_SAMPLED_PER_PART = 200  # rows, which are enough to tell a good start from a bad one
_FINISHED = 4  # of the starts, on all the rows
_MOST_ANNEALED_PER_PART = 500  # in larger parts, a swap at random hardly ever gains
_NEIGHBOURS = 8
_REPLACEMENTS = 60  # each sees over half of the choices of five rows among its candidates
_MOST_REPLACED_ROWS = 10_000  # a larger pool has a good swap for any gap
_MOST_REPLACED_COLUMNS = 30  # in more, the best sets are near the good ones, and swaps find them


class Spreading(Wishing):
    """`points` are the rows. The value of the task, plus `offset`, is never negative.

    `complete` says whether the task allows every split that the user does, as a proof needs.
    """

    heat: tuple[float, float]  # the first and the last temperature, as multiples of the `scale`

    def __init__(
        self, constraints: Constraints, task: WishTask, points: Array, start: Array, run: Run,
        complete: bool,
    ) -> None:  # fmt: skip
        super().__init__(constraints, task, start, run)
        self.points = points - points.mean(axis=0)
        self.sizes = np.bincount(start, minlength=task.linear.k)
        self.total = float(np.square(self.points).sum())
        self.complete = complete
        self.offset = 0.0
        self.bound = 0.0

    @property
    def enough(self) -> float:
        return self.bound + _TIE * self.total

    @property
    def scale(self) -> float:
        return self.value + self.offset

    def recipe(self) -> Recipe:
        """With single rows, only swaps and cycles keep the sizes."""
        hot, cold = (own * max(self.scale, _TIE * self.total) for own in self.heat)
        joined = int(self.task.linear.unit_of is not None)
        return super().recipe()._replace(hot=hot, cold=cold, kinds=(joined, 4, 2 * joined, 2))

    def part_classes(self) -> Array:
        marks = np.column_stack([super().part_classes(), self.sizes])
        return np.unique(marks, axis=0, return_inverse=True)[1].ravel()

    def suggest(self, labels: Array) -> None:
        """Labels for the rows, which may break the rules."""
        self.hint = self.task.linear.unit_labels(labels[None])
        self.offer(self.hint)


class Clustering(Spreading):
    """The value is minus the sum of squares between the parts."""

    heat = (0.4, 0.02)

    def __init__(
        self, constraints: Constraints, task: WishTask, points: Array, start: Array, run: Run,
        complete: bool,
    ) -> None:  # fmt: skip
        super().__init__(constraints, task, points, start, run, complete)
        self.offset = self.total
        self.bound = -self.total

    @property
    def scale(self) -> float:
        return (self.value + self.offset) / len(self.points)

    @property
    def in_pairs(self) -> bool:
        return bool((self.sizes == 2).all()) and len(self.points) <= _MOST_PAIRED_ROWS


class Choosing(Spreading):
    heat = (0.5, 0.01)

    def part_classes(self) -> Array:
        """The rest is like no set, even one of its size."""
        classes = super().part_classes()
        classes[-1] = classes.max() + 1
        return classes


def neighbours(points: Array, sizes: Array) -> Sparse | None:
    """[row, row]: each row's nearest. With few parts, swaps need no such help."""
    if len(sizes) <= _NEIGHBOURS:
        return None
    nearest = scipy.spatial.KDTree(points).query(points, _NEIGHBOURS + 1, eps=1)[1]
    ends = (np.arange(len(points)).repeat(nearest.shape[1]), nearest.ravel())
    return scipy.sparse.csr_array((np.ones(nearest.size), ends), (len(points), len(points)))


def pair_up(best: Clustering) -> None:
    """Any resource that puts just one of half the rows into each part makes two sets of them."""
    asked = best.asked
    halves = (asked.low == 1).all(axis=1) & (asked.high == 1).all(axis=1) & asked.counts_rows
    if halves.any() and asked.unit_of is None and not best.gave_way:
        is_first = asked.demands[:, [halves.argmax()]].toarray().ravel() > 0
        found = pairs.across(best.points, is_first)
    else:
        found = pairs.within(best.points, best.run.rng, best.run.left)
    best.suggest(found.labels)
    if best.constraints.spec.known_sizes is not None:  # or else the parts need not be pairs
        best.bound = found.bound / 2 - best.offset


def move_centres(best: Clustering) -> None:
    """Many starts on a sample of the rows, of which the best few go on to all of them."""
    run = best.run
    k = len(best.sizes)
    points, sizes = lloyd.sample_of(best.points, best.sizes, _SAMPLED_PER_PART * k, run.rng)
    count = int(np.clip(_LLOYD_WORK / (len(points) * k * k), *_STARTS))
    start = partial(lloyd.from_random_centres, points, sizes, flag=run.flag)
    starts = sorted(filter(None, run.map(start, run.rng.spawn(count))), key=_squares)

    def finish(own: lloyd.Clusters) -> lloyd.Clusters | None:
        return lloyd.settled(best.points, best.sizes, own.centres, own.prices, run.flag)

    if found := list(filter(None, run.map(finish, starts[:_FINISHED]))):
        best.suggest(min(found, key=_squares).labels)


def _squares(clusters: lloyd.Clusters) -> float:
    return clusters.squares


def follow_a_tree(best: Clustering) -> None:
    """Rows that are next to one another among the leaves of a k-d tree are near."""
    order = scipy.spatial.KDTree(best.points, leafsize=1).indices
    labels = np.empty(len(order), np.int64)
    labels[order] = np.arange(len(best.sizes)).repeat(best.sizes)
    best.suggest(labels)


def try_every_split(best: Spreading) -> None:
    spread = best.task.sought
    assert isinstance(spread, Task)
    if listed := best.all_splits():
        best.offer(listed[0][imbalances(spread, listed[0]).argmin(), None])
        if best.complete:
            best.bound = best.value


def anneal(best: Spreading) -> None:
    work = min(_DEFAULT_WORK, _WORK_PER_UNIT * best.schedule.size)
    best.take_turns(lambda: best.walks(WORKERS), _FIRST_SHARE * work, work)


def replace_rows(best: Choosing) -> None:
    """Choose a few rows of each set afresh in turn, from those and some of the rest."""
    rng = best.run.rng
    linear = best.task.linear
    rest = linear.k - 1
    barred = linear.demands @ (linear.high == 0) > 0
    for part in np.arange(_REPLACEMENTS) % rest:
        if best.settled or best.run.stopped:
            return
        labels = best.schedule[0].copy()
        others = (labels != part) & (labels != rest)
        aim = best.sizes[part] * best.points[others].mean(axis=0)
        free = (linear.fixed < 0) & ~barred[:, part]
        leaving = _some(free & (labels == part), replacement.MOST_ROWS, rng)
        spare = _some(free & (labels == rest), replacement.MOST_CANDIDATES - len(leaving), rng)
        if len(leaving) == 0 or len(spare) == 0:
            continue
        labels[leaving] = rest
        missing = aim - best.points[labels == part].sum(axis=0)
        candidates = rng.permutation(np.concatenate([leaving, spare]))
        chosen = replacement.nearest_sum(best.points[candidates], len(leaving), missing)
        labels[candidates[chosen]] = part
        best.offer(labels[None])


def _some(among: Array, most: int, rng: np.random.Generator) -> Array:
    rows = np.flatnonzero(among)
    return rng.choice(rows, min(most, len(rows)), replace=False)


def _gains_by_replacing(best: Choosing) -> bool:
    rows, columns = best.points.shape
    is_small = rows <= _MOST_REPLACED_ROWS and columns <= _MOST_REPLACED_COLUMNS
    return is_small and best.task.linear.unit_of is None


def _has_few_parts(best: Clustering) -> bool:
    return len(best.sizes) <= _MOST_CENTRES and not best.in_pairs and best.sizes.min() > 0


def _gains_by_swaps(best: Clustering) -> bool:
    is_large = len(best.points) > _MOST_ANNEALED_PER_PART * len(best.sizes)
    return not (is_large or best.in_pairs) or bool(best.constraints.placements) or best.run.timed


LIKE_ROWS: Plan[Clustering] = (
    Step(Role.CONSTRUCT, follow_a_tree),
    Step(Role.IMPROVE, pair_up, lambda best: best.in_pairs, share=0.7),
    Step(Role.PROVE, try_every_split, Clustering.may_list),
    Step(Role.IMPROVE, move_centres, _has_few_parts, share=0.7),
    Step(Role.IMPROVE, anneal, _gains_by_swaps),
)
SETS: Plan[Choosing] = (
    Step(Role.PROVE, try_every_split, Choosing.may_list),
    Step(Role.IMPROVE, anneal, share=0.9),
    Step(Role.IMPROVE, replace_rows, _gains_by_replacing),
)
