"""kcut on a Dask cluster. Rows stay on the workers; the client sees only part sums."""

import numpy as np
from numpy.typing import ArrayLike

from kcut.api.result import Result
from kcut.blocks.driver import solve_blocks
from kcut.bounds.certificate import Certificate
from kcut.checking.blocks import verify_blocks
from kcut.checking.verify import Verdict, as_certificate
from kcut.problem.constraints import KINDS
from kcut.support.errors import InputError, suggestion
from kcut.support.extras import needs_extra
from kcut.support.files import PathLike
from kcut.support.run import Run
from kcut.support.types import DaskArray, DaskClient, DaskCollection, Numbers, Sizes

try:
    from kcut.blocks.cluster import DaskBlocks
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(needs_extra("kcut.distributed", "dask"), name="dask") from error

__all__ = ["solve", "verify"]

_ONE_MACHINE = (*KINDS, "slack", "initial", "method", "threads", "progress")


def solve(
    collection: DaskCollection,
    k: int,
    *,
    client: DaskClient | None = None,
    sizes: Sizes | None = None,
    shares: Numbers | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    **refused: object,
) -> Result[DaskArray]:
    """`kcut.solve` for a Dask array or data frame of numbers.

    Parameters
    ----------
    collection : Dask array or data frame
        It is computed once per pass, so it must give the same rows each time.
    k, sizes, shares, seed
        As in `kcut.solve`. Its other constraints are refused by name.
    client : distributed.Client, optional
        By default, Dask's current scheduler.
    time_limit : float, optional
        Stops the search. The two passes over the data always finish.

    Returns
    -------
    Result
        Its `labels` are a Dask array with a chunk for each of the input's blocks.

    Examples
    --------
    >>> import dask.array, kcut
    >>> result = kcut.distributed.solve(dask.array.arange(1000, chunks=300), 4, sizes="equal")
    >>> result.sizes.tolist(), result.labels.chunks
    ([250, 250, 250, 250], ((300, 300, 300, 100),))
    """
    for name, value in refused.items():
        if name not in _ONE_MACHINE:
            raise TypeError(
                f"solve() has no argument {name!r}."
                + suggestion(name, ["client", "sizes", "shares", "time_limit", "seed"])
            )
        if value is not None and not (
            isinstance(value, str | int) and (name, value) in (("method", "auto"), ("slack", 0))
        ):
            raise InputError(
                f"{name} cannot be honoured across machines; only sizes and shares can. Use "
                "kcut.solve for it."
            )
    run = Run(time_limit, seed)
    return solve_blocks(DaskBlocks.of(collection, client), k, sizes, shares, run)


def verify(
    collection: DaskCollection,
    labels: DaskArray | ArrayLike,
    certificate: Certificate | PathLike,
    *,
    client: DaskClient | None = None,
) -> Verdict:
    """`kcut.verify` on the workers.

    Parameters
    ----------
    collection, client
        As in `solve`.
    labels : Dask array or array_like of int
    certificate : Certificate or path

    Returns
    -------
    Verdict

    Examples
    --------
    >>> import dask.array, kcut
    >>> costs = dask.array.from_array([3, 3, 2, 2, 2], chunks=2)
    >>> kcut.distributed.verify(costs, [0, 0, 1, 1, 1], kcut.bound([3, 3, 2, 2, 2], 2)).optimal
    True
    """
    labels = labels if hasattr(labels, "dask") else np.asarray(labels)
    return verify_blocks(DaskBlocks.of(collection, client), labels, as_certificate(certificate))
