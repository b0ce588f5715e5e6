"""The partition that a search is improving, and the moves that change it."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from kcut.problem.ledger import CAP
from kcut.search.features.task import Task
from kcut.support.arrays import Array, is_sparse
from kcut.support.ordering import descending

_FEW_ACCOUNTS = 100


class Move(NamedTuple):
    """Units, where they go, and the nanoseconds that finding this is reckoned to have cost."""

    units: Array
    targets: Array
    work: float

    @staticmethod
    def none(work: float = 0.0) -> "Move":
        return Move(np.empty(0, np.int64), np.empty(0, np.int64), work)


class Partition:
    """Labels with their deviations, account loads and each part's movable units."""

    def __init__(self, task: Task, labels: Array) -> None:
        self.task, self.labels = task, labels.copy()
        self.loads = task.ledger.loads(labels)
        self.refresh()
        # Members are kept as ranks, shortest unit first, so that samples can favour short ones.
        self._by_rank = descending(task.lengths)[::-1]
        self._rank = np.empty(len(labels), np.int32)
        self._rank[self._by_rank] = np.arange(len(labels), dtype=np.int32)
        ranks = np.flatnonzero(task.ledger.fixed[self._by_rank] < 0).astype(np.int32)
        parts = labels[self._by_rank[ranks]].astype(np.min_scalar_type(task.k))
        ends = np.cumsum(np.bincount(parts, minlength=task.k))
        self.members = np.split(ranks[np.argsort(parts, kind="stable")], ends[:-1])
        self.movable, self.tangled = len(ranks), len(task.ledger.kinds) > _FEW_ACCOUNTS

    def refresh(self) -> None:
        """Recompute the deviations, dropping any rounding that moves have left in them."""
        self.deviations = self.task.deviations(self.labels)
        self.costs = np.einsum("ij,ij->i", self.deviations, self.deviations) * self.task.weights

    @property
    def value(self) -> float:
        return float(self.costs.sum())

    @cached_property
    def classes(self) -> Array:
        """Units with equal entries can trade places with no effect on any account but a cap."""
        ledger = self.task.ledger
        marks = np.random.default_rng(0).random(len(ledger.kinds)) * (ledger.kinds != CAP)
        return ledger.payments @ marks

    def samples(
        self, parts: Array, counts: Any, reach: float, rng: np.random.Generator
    ) -> list[Array]:
        """Some units from each part. With many accounts, they are drawn to have partners."""
        wanted = zip(parts, np.broadcast_to(counts, len(parts)), strict=True)
        if not self.tangled or rng.random() < 0.25:
            return [self._sample(part, count, reach, rng) for part, count in wanted]
        start, samples = rng.random(), []
        for part, count in wanted:
            units = self._by_rank[self.members[part]]
            if len(units) > count:
                units = units[np.argpartition((self.classes[units] + start) % 1, count)[:count]]
            samples.append(units)
        return samples

    def _sample(self, part: int, count: int, reach: float, rng: np.random.Generator) -> Array:
        """Up to `count` of a part's units: its shortest at reach 0, any of them at reach 1.

        Past 1, the excess is the share of the sample that goes to the part's longest units.
        """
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

    def rows(self, units: Array, parts: Array) -> tuple[Any, Array, Any]:
        """Units' rows and parts' deviations over the columns that those rows use."""
        rows = self.task.features.take(units)
        if not self.task.features.sparse:
            return rows, self.deviations[parts], parts
        columns, local = np.unique(rows.indices, return_inverse=True)
        cells = np.ix_(parts, columns)
        rows = scipy.sparse.csr_array((rows.data, local, rows.indptr), (len(units), len(columns)))
        return rows, self.deviations[cells], cells

    def payments(self, units: Array) -> tuple[Array, Array, Array]:
        """What units pay, as (position in `units`, account, amount)."""
        book = self.task.ledger.accounts
        counts = book.starts[units + 1] - book.starts[units]
        payer = np.repeat(np.arange(len(units)), counts)
        entries = np.arange(len(payer)) + (book.starts[units + 1] - np.cumsum(counts))[payer]
        return payer, book.accounts[entries], book.amounts[entries]

    def apply(self, move: Move) -> bool:
        """Make the move if it meets the ledger and does not raise the imbalance."""
        moving = self.labels[move.units] != move.targets
        units, targets = move.units[moving], move.targets[moving]
        if len(units) == 0:
            return False
        sources = self.labels[units]
        parts, local = np.unique(np.concatenate([sources, targets]), return_inverse=True)
        rows, deviations, cells = self.rows(units, parts)
        flows = np.zeros((len(units), len(parts)))
        flows[np.arange(len(units)), local.reshape(2, -1)] = [[-1], [1]]
        change = (rows.T @ flows).T if is_sparse(rows) else np.einsum("ip,ij->pj", flows, rows)
        rises = np.einsum("pj,pj->p", change, 2 * deviations + change) * self.task.weights[parts]
        if rises.sum() > 0 or not self._settle_accounts(units, targets, parts, flows):
            return False
        self.deviations[cells] = deviations + change
        self.labels[units] = targets
        for part in parts:
            members, arriving = self.members[part], np.sort(self._rank[units[targets == part]])
            members = np.delete(members, members.searchsorted(self._rank[units[sources == part]]))
            self.members[part] = np.insert(members, members.searchsorted(arriving), arriving)
            self.costs[part] = np.square(self.deviations[part]).sum() * self.task.weights[part]
        return True

    def _settle_accounts(self, units: Array, targets: Array, parts: Array, flows: Array) -> bool:
        ledger = self.task.ledger
        if len(ledger.kinds) == 0:
            return True
        payer, accounts, amounts = self.payments(units)
        touched, local = np.unique(accounts, return_inverse=True)
        cells = np.ix_(touched, parts)
        loads = self.loads[cells]
        np.add.at(loads, local, amounts[:, None] * flows[payer])
        if (loads < ledger.low[cells]).any() or (loads > ledger.high[cells]).any():
            return False
        before = self.loads[cells]
        self.loads[cells] = loads
        if ledger.exact_caps and self._breaks_an_exact_cap(units, targets):
            self.loads[cells] = before
            return False
        return True

    def _breaks_an_exact_cap(self, units: Array, targets: Array) -> bool:
        ledger = self.task.ledger
        sources = self.labels[units]
        self.labels[units] = targets
        broken = any(
            ledger.exceeds_exactly(account, self.labels, self.loads)
            for account in ledger.exact_caps
        )
        self.labels[units] = sources
        return broken
