"""Features that are read in blocks, here or on a cluster."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kcut.api.result import Result
from kcut.blocks.driver import solve_blocks
from kcut.blocks.local import LocalBlocks
from kcut.bounds.certificate import Certificate
from kcut.checking.blocks import verify_blocks
from kcut.checking.export import export_blocks
from kcut.checking.verify import Verdict, as_certificate
from kcut.formats.labels import read_labels
from kcut.formats.stored import Stored, is_large, read_label_column
from kcut.support import limits
from kcut.support.errors import InputError
from kcut.support.extras import needs_extra
from kcut.support.files import PathLike
from kcut.support.run import ProgressOption, Run
from kcut.support.types import ColumnNames, Numbers, Sizes

_LARGE_LABEL_FILE = limits.STREAM_BYTES / 16  # read whole, text takes about 16 times its size
_CONNECT_SECONDS = 10


def should_stream(path: PathLike) -> bool:
    """Whether a file is better read in blocks than whole.

    Parameters
    ----------
    path : path

    Returns
    -------
    bool
        True for a folder, and for a Parquet or ``.npy`` file of over 256 MiB unpacked.

    Examples
    --------
    >>> import kcut
    >>> kcut.files.should_stream("examples/wine.csv")
    False
    """
    return is_large(path)


class Stream:
    """A ``.npy`` file, a Parquet file or a folder of them, never held in memory whole.

    Parameters
    ----------
    path, columns, ignore
        As in `kcut.solve_file`.

    Attributes
    ----------
    columns, unused : list of str or None
        The columns that are features and those that are not, or None for a ``.npy`` file.
    blocks : int
        How many blocks it is read in.
    notes : tuple of str
        What was guessed in reading it.

    Examples
    --------
    >>> import kcut, numpy, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     costs, plan = pathlib.Path(folder, "costs.npy"), pathlib.Path(folder, "plan.csv")
    ...     numpy.save(costs, numpy.arange(1000))
    ...     stream = kcut.files.Stream(costs)
    ...     stream.check_output(plan)
    ...     result = stream.solve(4)
    ...     stream.write(result.labels, plan)
    ...     stream.verify(plan, result.certificate).optimal
    True
    """

    def __init__(
        self,
        path: PathLike,
        *,
        columns: ColumnNames | None = None,
        ignore: ColumnNames | None = None,
    ) -> None:
        self._stored = stored = Stored(path, columns, ignore)
        self.columns: list[str] | None = stored.used
        self.unused: list[str] | None = None
        self.notes: tuple[str, ...] = ()
        if stored.sheet is not None and stored.used is not None:
            self.unused = [name for name in stored.sheet.frame.columns if name not in stored.used]
            self.notes = tuple(stored.notes)
        self.blocks: int = len(stored.pieces)

    def solve(
        self,
        k: int,
        *,
        sizes: Sizes | None = None,
        shares: Numbers | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        threads: int | None = None,
        progress: ProgressOption = None,
        scheduler: str | None = None,
    ) -> Result:
        """Split the rows, as `kcut.solve_file` does.

        Parameters
        ----------
        k, sizes, shares, time_limit, seed, threads, progress
            As in `kcut.solve_file`.
        scheduler : str, optional
            The address of a Dask scheduler, whose workers must see the file.

        Returns
        -------
        Result

        Examples
        --------
        See `Stream`.
        """
        run = Run(time_limit, seed, threads, progress)
        if scheduler is not None:
            return self._solve_on_cluster(scheduler, k, sizes, shares, run)
        blocks = LocalBlocks(self._stored, run)
        return run.supervise(lambda: solve_blocks(blocks, k, sizes, shares, run))

    def verify(
        self,
        labels: PathLike,
        certificate: Certificate | PathLike,
        *,
        group_column: str | None = None,
        progress: ProgressOption = None,
    ) -> Verdict:
        """Recheck a certificate, as `kcut.verify` does.

        Parameters
        ----------
        labels : path
            A file that `write` made, or a plain list of labels.
        certificate : Certificate or path
        group_column : str, optional
            The column that holds the labels.
        progress : callable or True, optional

        Returns
        -------
        Verdict

        Examples
        --------
        See `Stream`.
        """
        claim = as_certificate(certificate)
        run = Run(threads=None, progress=progress)
        parts = _labels_in(labels, group_column)
        blocks = LocalBlocks(self._stored, run)
        return run.supervise(lambda: verify_blocks(blocks, parts, claim))

    def export_proof(
        self,
        labels: PathLike,
        certificate: Certificate | PathLike,
        folder: PathLike,
        *,
        group_column: str | None = None,
    ) -> str:
        """As `kcut.files.export_proof`, a block at a time.

        Parameters
        ----------
        labels, certificate, group_column
            As in `verify`.
        folder : path

        Returns
        -------
        str
            The command that checks the files.

        Examples
        --------
        See `kcut.files.export_proof`.
        """
        stored = self._stored
        parts = _labels_in(labels, group_column)
        n = sum(piece.rows for piece in stored.pieces)
        read = (stored.reader(piece)() for piece in stored.pieces)
        blocks = (block.reshape(len(block), -1) for block in read if len(block))
        return export_blocks(blocks, n, parts, as_certificate(certificate), folder)

    def check_output(self, path: PathLike, group_column: str = "group") -> None:
        """Raise `kcut.InputError` if `write` would fail, before any work is spent on labels.

        Parameters
        ----------
        path, group_column
            As in `write`.

        Examples
        --------
        See `Stream`.
        """
        self._stored.check_output(path, group_column)

    def write(self, labels: ArrayLike, path: PathLike, group_column: str = "group") -> None:
        """Write the rows with their labels, block by block. A ``.npy`` file's rows are numbered.

        Parameters
        ----------
        labels, path, group_column
            As in `Table.write`, but not to a workbook.

        Examples
        --------
        See `Stream`.
        """
        self._stored.write(np.asarray(labels), group_column, path)

    def _solve_on_cluster(
        self, address: str, k: int, sizes: Sizes | None, shares: Numbers | None, run: Run
    ) -> Result:
        try:
            import dask
            from distributed import Client
        except ModuleNotFoundError:
            raise InputError(needs_extra("--scheduler", "dask")) from None
        from kcut.blocks.cluster import DaskBlocks

        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot reach the Dask scheduler at {address}: {error}") from None
        with client:
            if not client.nthreads():
                raise InputError(f"The Dask scheduler at {address} has no workers.")
            stored = self._stored
            pieces = [dask.delayed(stored.reader(piece))() for piece in stored.pieces]
            blocks = DaskBlocks(pieces, [piece.origin for piece in stored.pieces], client)
            result = solve_blocks(blocks, k, sizes, shares, run)
            labels = result.labels.astype(np.min_scalar_type(-k)).compute(scheduler=client)
            return replace(result, labels=labels)


def _labels_in(path: PathLike, group_column: str | None) -> Any:
    large = os.path.isfile(path) and os.path.getsize(path) > _LARGE_LABEL_FILE
    if large and not os.fspath(path).endswith(".npy"):
        return read_label_column(path, group_column)
    return read_labels(path, group_column)
