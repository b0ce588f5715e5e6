"""The partition that a search is improving, and the changes that moves propose to it."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from kcut.search.features.task import Task
from kcut.support.arrays import Array, Matrix
from kcut.support.ordering import descending

_MANY_RESOURCES = 100  # with more, two units drawn at random can seldom trade places
_PLAIN_SAMPLES = 0.25  # even then, this share of samples is plain, to let classes mix


class Change(NamedTuple):
    """Units, where they go, and the work that finding this is reckoned to have cost."""

    units: Array
    targets: Array
    work: float

    @staticmethod
    def none() -> "Change":
        return Change(np.empty(0, np.int64), np.empty(0, np.int64), 0.0)


class Window(NamedTuple):
    """Some units' rows and some parts' deviations, over the columns that those rows use."""

    rows: Matrix
    deviations: Array
    cells: Array | tuple[Array, ...]  # where `deviations` are in the partition's


class Demands(NamedTuple):
    """What some units demand, one entry for each unit and resource."""

    places: Array  # the unit's place in the list that was asked about
    resources: Array
    amounts: Array


class Partition:
    """Labels with their deviations, their loads, and each part's movable units."""

    def __init__(self, task: Task, labels: Array) -> None:
        self.task = task
        self.labels = labels.copy()
        self.loads = task.linear.loads(labels)
        self.refresh()
        # Members are kept as ranks, shortest unit first, so that samples can favour short ones.
        self._by_rank = descending(task.lengths)[::-1]
        self._rank = np.empty(len(labels), np.int32)
        self._rank[self._by_rank] = np.arange(len(labels), dtype=np.int32)
        ranks = np.flatnonzero(task.linear.fixed[self._by_rank] < 0).astype(np.int32)
        parts = labels[self._by_rank[ranks]].astype(np.min_scalar_type(task.k))
        ends = np.cumsum(np.bincount(parts, minlength=task.k))
        self.members = np.split(ranks[np.argsort(parts, kind="stable")], ends[:-1])
        self.movable = len(ranks)
        self.many_resources = task.linear.resources > _MANY_RESOURCES

    def refresh(self) -> None:
        """Recompute the deviations, dropping any rounding that changes have left in them."""
        self.deviations = self.task.deviations(self.labels)
        self.costs = np.einsum("ij,ij->i", self.deviations, self.deviations) * self.task.weights

    @property
    def imbalance(self) -> float:
        return float(self.costs.sum())

    @cached_property
    def classes(self) -> Array:
        """Units with equal entries can trade places with no effect on any load but a capacity's."""
        linear = self.task.linear
        marks = np.random.default_rng(0).random(linear.resources)
        return np.asarray(linear.demands @ np.where(linear.capacity, 0.0, marks))

    def samples(
        self, parts: Array, counts: int | Sequence[int], reach: float, rng: np.random.Generator
    ) -> list[Array]:
        """Up to `counts` units from each part: its shortest at reach 0, any of them at reach 1.

        Past 1, the excess is the share of the sample that goes to the part's longest units. With
        many resources, units are mostly drawn from the same classes, so that they have partners.
        """
        wanted = zip(parts, np.broadcast_to(counts, len(parts)), strict=True)
        if not self.many_resources or rng.random() < _PLAIN_SAMPLES:
            return [self._sample(part, count, reach, rng) for part, count in wanted]
        start = rng.random()
        samples = []
        for part, count in wanted:
            units = self._by_rank[self.members[part]]
            if len(units) > count:
                units = units[np.argpartition((self.classes[units] + start) % 1, count)[:count]]
            samples.append(units)
        return samples

    def _sample(self, part: int, count: int, reach: float, rng: np.random.Generator) -> Array:
        members = self.members[part]
        if len(members) > count:
            longest = int(count * max(reach - 1, 0))
            others = len(members) - longest
            window = others if reach >= 1 else int(count * (others / max(count, 1)) ** reach)
            drawn = rng.choice(window, count - longest, replace=False, shuffle=False)
            members = np.concatenate([members[drawn], members[others:]])
        return self._by_rank[members]

    def pick(self, parts: Array, rng: np.random.Generator) -> Array:
        """One unit at random from each of these parts that has any."""
        lists = [self.members[part] for part in parts]
        draws = zip(lists, rng.random(len(parts)), strict=True)
        return self._by_rank[[ranks[int(draw * len(ranks))] for ranks, draw in draws if len(ranks)]]

    def window(self, units: Array, parts: Array) -> Window:
        rows = self.task.features.take(units)
        if not self.task.features.sparse:
            return Window(rows, self.deviations[parts], parts)
        columns, local = np.unique(rows.indices, return_inverse=True)
        cells = np.ix_(parts, columns)
        rows = scipy.sparse.csr_array((rows.data, local, rows.indptr), (len(units), len(columns)))
        return Window(rows, self.deviations[cells], cells)

    def demands(self, units: Array) -> Demands:
        linear = self.task.linear.for_kernels
        counts = linear.starts[units + 1] - linear.starts[units]
        places = np.repeat(np.arange(len(units)), counts)
        entries = np.arange(len(places)) + (linear.starts[units + 1] - np.cumsum(counts))[places]
        return Demands(places, linear.resources[entries], linear.amounts[entries])

    def apply(self, change: Change) -> bool:
        """Make the change if it meets the constraints and does not raise the imbalance."""
        moving = self.labels[change.units] != change.targets
        units = change.units[moving]
        targets = change.targets[moving]
        if len(units) == 0:
            return False
        sources = self.labels[units]
        parts, local = np.unique(np.concatenate([sources, targets]), return_inverse=True)
        rows, deviations, cells = self.window(units, parts)
        flows = np.zeros((len(units), len(parts)))  # -1 where a unit leaves, and 1 where it arrives
        flows[np.arange(len(units)), local.reshape(2, -1)] = [[-1], [1]]
        sparse = self.task.features.sparse
        shift = (rows.T @ flows).T if sparse else np.einsum("ip,ij->pj", flows, rows)
        rises = np.einsum("pj,pj->p", shift, 2 * deviations + shift) * self.task.weights[parts]
        if rises.sum() > 0 or not self._update_loads(units, targets, parts, flows):
            return False
        self.deviations[cells] = deviations + shift
        self.labels[units] = targets
        for part in parts:
            leaving = self._rank[units[sources == part]]
            arriving = np.sort(self._rank[units[targets == part]])
            members = np.delete(self.members[part], self.members[part].searchsorted(leaving))
            self.members[part] = np.insert(members, members.searchsorted(arriving), arriving)
            self.costs[part] = np.square(self.deviations[part]).sum() * self.task.weights[part]
        return True

    def _update_loads(self, units: Array, targets: Array, parts: Array, flows: Array) -> bool:
        """Take the change into the loads, unless it breaks a constraint."""
        linear = self.task.linear
        if linear.resources == 0:
            return True
        demands = self.demands(units)
        touched, local = np.unique(demands.resources, return_inverse=True)
        cells = np.ix_(touched, parts)
        before = self.loads[cells]
        after = before.copy()
        np.add.at(after, local, demands.amounts[:, None] * flows[demands.places])
        if (after < linear.low[cells]).any() or (after > linear.high[cells]).any():
            return False
        self.loads[cells] = after
        if linear.exact_caps and self._breaks_an_exact_cap(units, targets):
            self.loads[cells] = before
            return False
        return True

    def _breaks_an_exact_cap(self, units: Array, targets: Array) -> bool:
        linear = self.task.linear
        sources = self.labels[units]
        self.labels[units] = targets
        broken = any(
            linear.exceeds_exactly(resource, self.labels, self.loads)
            for resource in linear.exact_caps
        )
        self.labels[units] = sources
        return broken
