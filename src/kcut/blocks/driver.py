"""Solving and verifying in passes over blocks of rows, on one machine or many."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, Protocol

import numpy as np

from kcut.api.result import Result, result_of
from kcut.blocks import merge, tasks
from kcut.bounds import verify
from kcut.bounds.certificate import Certificate, Head
from kcut.bounds.digest import features_digest
from kcut.bounds.extremes import Extremes
from kcut.bounds.features import FeatureBound
from kcut.bounds.load_claims import speaks_of_loads
from kcut.bounds.proofs import ColumnSums, Rechecked, Refuted, issue
from kcut.bounds.reading import Reading, Scan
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

    def search(self, arguments: tuple[Any, ...], run: Run, share: float) -> merge.Polished:
        """`merge.polish`, run where the rows are, for this share of the time left."""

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


def solve_blocks(cluster: Cluster, k: int, sizes: Any, shares: Any, run: Run) -> Result[Any]:
    PartSpec.parse(
        0, checked_parts(k, 1), sizes if isinstance(sizes, str) else None, shares
    )  # before any pass
    survey = _Survey(cluster)
    spec = PartSpec.parse(survey.n, checked_parts(k, survey.r), sizes, shares)
    readings = Reading.choices(survey.extremes, spec)
    pool = merge.pool_rows(spec.k, survey.r)
    quotas = {index: -(-pool * count // survey.n) for index, count in survey.counts.items()}
    specs = dict(zip(quotas, merge.block_specs(spec, list(survey.counts.values())), strict=True))

    def seed() -> int:
        return int(run.rng.integers(2**62))

    def field(name: str) -> list[Any]:
        return cluster.apply(operator.attrgetter(name), [(block,) for block in placed])

    placed = cluster.over_blocks(
        tasks.place, {i: (specs[i], survey.firsts[i], readings, quotas[i], seed()) for i in quotas}
    )
    accounts = cluster.fetch(field("account"))
    labels = field("labels")
    nominees = field("nominees")
    bound, digest = survey.conclude(accounts, spec)
    sums, names = merge.merge([account.sums for account in accounts], spec)
    # One greedy over all rows ends about as even as one over a block, so beat that.
    best_block = min(account.sums.imbalance(spec) for account in accounts)
    enough = bound.imbalance + _ENOUGH * max(best_block - bound.imbalance, 0)
    for turn in range(_MOST_ROUNDS):
        effort = 1.0 if turn or pool >= survey.n else _FIRST_EFFORT
        before = sums.imbalance(spec)
        sums, patches = cluster.search(
            (nominees, names, sums, bound, effort), run, 1.0 if pool >= survey.n else _ROUND_SHARE
        )
        labels = cluster.apply(tasks.patched, list(zip(labels, patches, strict=True)))
        value = sums.imbalance(spec)
        stalled = turn > 0 and value - bound.imbalance > _STALLED * (before - bound.imbalance)
        if (
            value <= enough
            or stalled
            or pool >= survey.n
            or run.stopped
            or bound.attained(sums)
            or turn + 1 == _MOST_ROUNDS
        ):
            break
        weights = 1 / (spec.k * spec.fractions)
        pulls = sums.deviations(spec) * weights[:, None]
        jobs = {
            i: (own, pulls, weights, quotas[i], seed())
            for i, own in zip(quotas, labels, strict=True)
        }
        nominees = cluster.over_blocks(tasks.nominate, jobs)
        names = [np.arange(spec.k)] * len(quotas)
    certificate = issue("features", digest, spec, ColumnSums(), bound.limits)
    outcome = outcome_of_sums(bound, sums, Head(certificate), bound.attained(sums), "effort")
    return result_of(answer_of(cluster.labels(labels, survey.counts), [outcome], run), run)


def verify_blocks(cluster: Cluster, labels: Any, claim: Certificate) -> verify.Verdict:
    """`labels` is any one-dimensional collection that can be sliced."""
    survey = _Survey(cluster)

    def check() -> verify.Verdict:
        spec = verify.claimed_spec(claim, "features", survey.n)
        checked_parts(spec.k, survey.r)
        if claim.witness is not None:
            raise InputError(
                "This certificate holds a matrix. Check it with kcut.verify, on the data in memory."
            )
        if claim.tree is not None:
            raise InputError(
                "This certificate holds a tree. Check it with kcut.verify, on the data in memory."
            )
        if speaks_of_loads(claim):
            raise InputError(
                "This certificate is about loads. Check it with kcut.verify, on the data in memory."
            )
        if labels.shape != (survey.n,):
            raise Refuted(f"there are {survey.n:,} rows, but the labels have shape {labels.shape}.")
        readings = Reading.choices(survey.extremes, spec)
        jobs = {
            index: (labels[first : first + survey.counts[index]], spec.k, first, readings)
            for index, first in survey.firsts.items()
        }
        try:
            accounts = cluster.fetch(cluster.over_blocks(tasks.audit, jobs))
        except InputError as error:
            raise Refuted(f"the labels of a block do not fit the certificate: {error}") from None
        bound, digest = survey.conclude(accounts, spec)
        verify.check_digest(claim, digest)
        sums = reduce(operator.add, (account.sums for account in accounts))
        verify.check_sizes(spec, sums.sizes)
        return verify.judge_features(bound, sums, replace(claim, enumeration=None), Rechecked())

    return verify.verdict_of(check)
