"""`kcut.solve_file`: features that need not fit in memory."""

from kcut.api.result import Result
from kcut.blocks.driver import solve_blocks
from kcut.blocks.local import LocalBlocks
from kcut.formats.stored import Stored
from kcut.support.files import PathLike
from kcut.support.run import ProgressOption, Run
from kcut.support.types import ColumnNames, Numbers, Sizes


def solve_file(
    path: PathLike,
    k: int,
    *,
    columns: ColumnNames | None = None,
    ignore: ColumnNames | None = None,
    sizes: Sizes | None = None,
    shares: Numbers | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Result:
    """`solve` for a file, read in blocks. Only the labels take memory that grows with the rows.

    Parameters
    ----------
    path : path
        A ``.npy`` file, a Parquet file, or a folder of Parquet files.
    k, sizes, shares, seed, threads, progress
        As in `solve`.
    columns, ignore : list of names, optional
        The Parquet columns to use, or not to. By default, all that hold numbers or vectors.
    time_limit : float, optional
        Stops the search. The two passes over the file always finish.

    Returns
    -------
    Result
        Its labels have the smallest signed integer type that holds k.

    Examples
    --------
    >>> import kcut, numpy, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "costs.npy")
    ...     numpy.save(path, numpy.arange(1000))
    ...     kcut.solve_file(path, 4).optimal
    True
    """
    run = Run(time_limit, seed, threads, progress)
    blocks = LocalBlocks(Stored(path, columns, ignore), run)
    return run.supervise(lambda: solve_blocks(blocks, k, sizes, shares, run))
