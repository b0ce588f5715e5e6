"""Blocks on a Dask cluster."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import dask
import dask.array as da
import numpy as np

from kcut.blocks import merge
from kcut.support.errors import InputError
from kcut.support.run import Run


def _polish(nominees: Any, rest: "_Opaque", seconds: float | None, seed: int) -> merge.Polished:
    run = Run(seconds, seed)
    return run.supervise(lambda: merge.polish(nominees, *rest.value, run=run))  # type: ignore[misc]


def _call(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*(item.value if isinstance(item, _Opaque) else item for item in arguments))


class _Opaque:
    """Keeps Dask from searching a plain argument for collections and rebuilding it."""

    def __init__(self, value: Any) -> None:
        self.value = value


class DaskBlocks:
    """A `Cluster` whose handles are persisted delayed values. Lost ones are computed again."""

    def __init__(
        self, blocks: Sequence[Any], origins: Sequence[tuple[str, int]], client: Any
    ) -> None:
        self._blocks = blocks
        self.origins = origins
        self._where = {} if client is None else {"scheduler": client}

    @staticmethod
    def of(collection: Any, client: Any) -> "DaskBlocks":
        if not (dask.is_dask_collection(collection) and hasattr(collection, "to_delayed")):
            raise InputError(
                f"Expected a Dask array or data frame, not {type(collection).__name__}. Use "
                "kcut.solve for data in memory."
            )
        if isinstance(collection, da.Array):
            if collection.ndim not in (1, 2):
                raise InputError(
                    f"Features must be a vector or a matrix, not of shape {collection.shape}."
                )
            if collection.ndim == 2 and collection.numblocks[1] > 1:
                collection = collection.rechunk({1: -1})
        blocks = list(
            np.ravel(collection.to_delayed())
            if isinstance(collection, da.Array)
            else collection.to_delayed()
        )
        return DaskBlocks(blocks, [(f"block {index}", 0) for index in range(len(blocks))], client)

    def over_blocks(
        self, function: Callable[..., Any], jobs: dict[int, tuple[Any, ...]]
    ) -> list[Any]:
        return self.apply(function, [(self._blocks[index], *job) for index, job in jobs.items()])

    def apply(self, function: Callable[..., Any], jobs: Sequence[tuple[Any, ...]]) -> list[Any]:
        call = dask.delayed(_call)
        tasks = [
            call(
                function,
                *(item if dask.is_dask_collection(item) else _Opaque(item) for item in job),
            )
            for job in jobs
        ]
        return list(dask.persist(*tasks, **self._where))

    def fetch(self, handles: list[Any]) -> list[Any]:
        return list(dask.compute(*handles, **self._where))

    def search(self, arguments: tuple[Any, ...], run: Run) -> merge.Polished:
        seconds = max(run.left, 0.0) if math.isfinite(run.left) else None
        nominees, *rest = arguments
        task = dask.delayed(_polish)(nominees, _Opaque(rest), seconds, int(run.rng.integers(2**62)))
        return merge.Polished(*self.fetch([task])[0])

    def labels(self, handles: list[Any], counts: dict[int, int]) -> Any:
        self.fetch(self.apply(len, [(handle,) for handle in handles]))  # wait until they exist
        known = dict(zip(counts, handles, strict=True))
        chunks = [
            da.from_delayed(
                dask.delayed(np.asarray)(known.get(index, ()), np.int64),
                (counts.get(index, 0),),
                np.int64,
            )
            for index in range(len(self._blocks))
        ]
        return _joined(chunks)


def _joined(chunks: list[Any]) -> Any:
    """`concatenate`, but keeping empty chunks so that the labels line up with the input."""
    return da.concatenate(chunks).rechunk((tuple(len(chunk) for chunk in chunks),))
