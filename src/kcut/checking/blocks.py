"""Rechecking in passes over blocks of rows that are in a file or on a cluster."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, Protocol

from kcut.bounds.certificate import Certificate
from kcut.checking.twins.totals import plain_rows
from kcut.checking.verify import Verdict, verdict_on
from kcut.problem.features import block_features
from kcut.support.errors import InputError
from kcut_check.rows import Rows

_IN_MEMORY = {
    "witness": "holds a matrix",
    "tree": "holds a tree",
    "largest_bound": "is about loads",
    "parts_bound": "is about loads",
}


class Blocks(Protocol):
    """As much of `kcut.blocks.driver.Cluster` as checking needs."""

    origins: Sequence[tuple[str, int]]

    def over_blocks(
        self, function: Callable[..., Any], jobs: dict[int, tuple[Any, ...]]
    ) -> list[Any]: ...

    def fetch(self, handles: list[Any]) -> list[Any]: ...


class _FarRows(Rows):
    """Each pass is made where the blocks are, and only its sums come back."""

    in_memory = False

    def __init__(self, blocks: Blocks) -> None:
        self._blocks = blocks
        jobs: dict[int, tuple[Any, ...]] = dict.fromkeys(range(len(blocks.origins)), ())
        shapes = blocks.fetch(blocks.over_blocks(operator.attrgetter("shape"), jobs))
        self._spans = {}
        n = 0
        for index, shape in enumerate(shapes):
            if shape[0]:
                self._spans[index] = slice(n, n + shape[0])
                n += shape[0]
        widths = {(*shapes[index], 1)[1] for index in self._spans}
        if not widths:
            raise InputError("The data is empty: it has no rows.")
        if len(widths) > 1:
            raise InputError(f"The data is ragged: its blocks have {sorted(widths)} columns.")
        super().__init__(None, n, widths.pop())

    def added_up(self, measure: Callable[..., Any], labels: Any, k: int, *others: Any) -> Any:
        jobs = {
            index: (self._blocks.origins[index], span.start, measure, labels[span], k, others)
            for index, span in self._spans.items()
        }
        return reduce(operator.add, self._blocks.fetch(self._blocks.over_blocks(_measure, jobs)))


def _measure(
    block: Any, origin: tuple[str, int], first: int, measure: Callable[..., Any], labels: Any,
    k: int, others: tuple[Any, ...],
) -> Any:  # fmt: skip
    return plain_rows(block_features(block, *origin), first).added_up(measure, labels, k, *others)


def verify_blocks(blocks: Blocks, labels: Any, claim: Certificate) -> Verdict:
    """`labels` is any one-dimensional collection that can be sliced."""
    for key, what in _IN_MEMORY.items():
        if getattr(claim, key) is not None:
            raise InputError(
                f"This certificate {what}. Check it with kcut.verify, on the data in memory."
            )
    return verdict_on(_FarRows(blocks), labels, claim)
