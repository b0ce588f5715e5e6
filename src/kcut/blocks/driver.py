"""Solving in passes over blocks of rows, on one machine or many."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, Protocol

import numpy as np

from kcut.api.result import Result, result_of
from kcut.blocks import merge, tasks
from kcut.bounds.certificate import Head
from kcut.bounds.digest import features_digest
from kcut.bounds.extremes import Extremes
from kcut.bounds.features import FeatureBound
from kcut.bounds.proofs import COLUMN_SUMS, issue
from kcut.bounds.reading import Reading, Scan
from kcut.engine.plan import Incumbent, Plan, Role, Step, run_plan
from kcut.objectives.imbalance import outcome_of_sums
from kcut.objectives.stack import answer_of
from kcut.problem.features import SMALLEST, checked_parts
from kcut.problem.part_spec import PartSpec
from kcut.support.errors import InputError
from kcut.support.run import Run

_MOST_ROUNDS = 6  # of searching a pool; each later one costs a pass over all the rows
_ENOUGH = 0.4  # of the best block's excess: well under what one greedy over all rows leaves
_STALLED = 0.9  # a round that leaves more of the excess than this is not worth another pass
_FIRST_EFFORT = 0.5  # the workers wait for the search, so at first it gets less than a whole one
_ROUND_SHARE = 0.5  # of the time left, unless the pool holds every row


class Cluster(Protocol):
    """Where blocks live. A *handle* stands for a value that stays there until it is fetched."""

    origins: Sequence[tuple[str, int]]  # for messages: where each block is from, and its first row

    def over_blocks(
        self, function: Callable[..., Any], jobs: dict[int, tuple[Any, ...]]
    ) -> list[Any]:
        """Handles to ``function(block, *job)``. Jobs may hold handles."""

    def apply(self, function: Callable[..., Any], jobs: Sequence[tuple[Any, ...]]) -> list[Any]:
        """Handles to ``function(*job)``."""

    def fetch(self, handles: list[Any]) -> list[Any]: ...

    def search(self, arguments: tuple[Any, ...], run: Run) -> merge.Polished:
        """`merge.polish`, run where the rows are."""

    def labels(self, handles: list[Any], counts: dict[int, int]) -> Any:
        """The labels of the blocks that have rows, as one collection."""


class _Survey:
    """The first pass: the blocks that have rows, where they start, and the columns' extremes."""

    def __init__(self, cluster: Cluster) -> None:
        jobs: dict[int, tuple[Any, ...]] = dict(enumerate(cluster.origins))
        found = cluster.fetch(cluster.over_blocks(tasks.survey, jobs))
        self.counts = {index: block.n for index, block in enumerate(found) if block}
        if not self.counts:
            raise InputError("The data is empty: it has no rows.")
        if len(widths := {len(found[index].low) for index in self.counts}) > 1:
            raise InputError(f"The data is ragged: its blocks have {sorted(widths)} columns.")
        self.extremes: Extremes = reduce(operator.add, (found[index] for index in self.counts))
        self.n = self.extremes.n
        self.r = widths.pop()
        self.firsts = dict(
            zip(self.counts, np.cumsum([0, *self.counts.values()]).tolist(), strict=False)
        )
        if 0 < self.extremes.largest.max() < SMALLEST:
            raise InputError("The values are too small: their squares underflow. Rescale the data.")
        with np.errstate(over="ignore"):
            if not math.isfinite(4 * np.square(self.extremes.mass).sum()):
                raise InputError(
                    "The values are too large: squared sums overflow. Rescale the data."
                )

    def conclude(self, accounts: list[tasks.Account], spec: PartSpec) -> tuple[FeatureBound, str]:
        by_reading = zip(*(account.scans for account in accounts), strict=True)
        scans = [reduce(Scan.joined, blocks) for blocks in by_reading]
        digest = features_digest(self.n, self.r, sum(account.entries for account in accounts))
        return FeatureBound(self.extremes, spec, scans), digest


class _Merging(Incumbent):
    """The second pass splits each block alone. Rounds then search a pool of nominated rows."""

    def __init__(self, cluster: Cluster, survey: _Survey, spec: PartSpec, run: Run) -> None:
        self._cluster = cluster
        self._spec = spec
        self.run = run
        pool = merge.pool_rows(spec.k, survey.r)
        self.pools_all = pool >= survey.n
        self._quotas = {index: -(-pool * rows // survey.n) for index, rows in survey.counts.items()}
        readings = Reading.choices(survey.extremes, spec)
        specs = merge.block_specs(spec, list(survey.counts.values()))
        jobs = {
            index: (own, survey.firsts[index], readings, quota, self._seed())
            for (index, quota), own in zip(self._quotas.items(), specs, strict=True)
        }
        placed = [(block,) for block in cluster.over_blocks(tasks.place, jobs)]
        accounts = cluster.fetch(cluster.apply(operator.attrgetter("account"), placed))
        self.labels = cluster.apply(operator.attrgetter("labels"), placed)
        self._nominees = cluster.apply(operator.attrgetter("nominees"), placed)
        self.bound, self.digest = survey.conclude(accounts, spec)
        self.sums, self._names = merge.merge([account.sums for account in accounts], spec)
        # One greedy over all rows ends about as even as one over a block, so beat that.
        best_block = min(account.sums.imbalance(spec) for account in accounts)
        self._enough = _ENOUGH * max(best_block - self.bound.imbalance, 0)
        self._stalled = False

    @property
    def settled(self) -> bool:
        """Whether another pass is not worth its while."""
        done = self._stalled or self.pools_all or self._excess <= self._enough
        return done or self.bound.attained(self.sums)

    def standing(self) -> tuple[float, float]:
        return self.sums.imbalance(self._spec), self.bound.imbalance

    @property
    def _excess(self) -> float:
        return self.sums.imbalance(self._spec) - self.bound.imbalance

    def _seed(self) -> int:
        return int(self.run.rng.integers(2**62))

    def _polish(self, effort: float) -> None:
        arguments = (self._nominees, self._names, self.sums, self.bound, effort)
        self.sums, patches = self._cluster.search(arguments, self.run)
        jobs = list(zip(self.labels, patches, strict=True))
        self.labels = self._cluster.apply(tasks.patched, jobs)

    def search_the_pool(self) -> None:
        self._polish(1.0 if self.pools_all else _FIRST_EFFORT)

    def search_a_new_pool(self) -> None:
        spec = self._spec
        weights = 1 / (spec.k * spec.fractions)
        pulls = self.sums.deviations(spec) * weights[:, None]
        jobs = {
            index: (own, pulls, weights, quota, self._seed())
            for (index, quota), own in zip(self._quotas.items(), self.labels, strict=True)
        }
        self._nominees = self._cluster.over_blocks(tasks.nominate, jobs)
        self._names = [np.arange(spec.k)] * len(jobs)
        before = self._excess
        self._polish(1.0)
        self._stalled = self._excess > _STALLED * before


# The first search also renames each block's parts, so no answer can do without it.
_PLAN: Plan[_Merging] = (
    Step(Role.CONSTRUCT, _Merging.search_the_pool, lambda best: best.pools_all),
    Step(Role.CONSTRUCT, _Merging.search_the_pool, lambda best: not best.pools_all, _ROUND_SHARE),
    *[Step(Role.IMPROVE, _Merging.search_a_new_pool, share=_ROUND_SHARE)] * (_MOST_ROUNDS - 1),
)


def solve_blocks(cluster: Cluster, k: int, sizes: Any, shares: Any, run: Run) -> Result[Any]:
    PartSpec.parse(
        0, checked_parts(k, 1), sizes if isinstance(sizes, str) else None, shares
    )  # before any pass
    survey = _Survey(cluster)
    spec = PartSpec.parse(survey.n, checked_parts(k, survey.r), sizes, shares)
    best = _Merging(cluster, survey, spec, run)
    run_plan(_PLAN, best)
    bound = best.bound
    head = Head(issue("features", best.digest, spec, COLUMN_SUMS, bound.limits))
    outcome = outcome_of_sums(bound, best.sums, head, bound.attained(best.sums), "effort")
    return result_of(answer_of(cluster.labels(best.labels, survey.counts), [outcome], run), run)
