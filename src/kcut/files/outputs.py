"""Writing a matrix of features."""

from collections.abc import Hashable, Sequence
from pathlib import Path

from kcut.formats import matrices
from kcut.formats.writers import tables
from kcut.support.files import PathLike
from kcut.support.outputs import check_writable
from kcut.support.types import Floats, SparseMatrix


def check_features_output(path: PathLike, nodes: bool = False) -> None:
    """Raise `kcut.InputError` if `write_features` would fail, before any work is spent.

    Parameters
    ----------
    path : path
    nodes : bool
        Whether node names will be given.

    Examples
    --------
    >>> import kcut
    >>> kcut.files.check_features_output("-", nodes=True)
    """
    if nodes and not _is_matrix(path):
        tables.check_output(path)
    else:
        matrices.check_output(path)
        check_writable(path)


def write_features(
    features: Floats | SparseMatrix, path: PathLike, nodes: Sequence[Hashable] | None = None
) -> None:
    """Write the features of `kcut.embed` or of a `kcut.Split`.

    Parameters
    ----------
    features : ndarray or sparse array
    path : path
        ``.npy``, ``.npz`` or ``.mtx``. With `nodes`, also any format of table.
    nodes : list, optional
        A name for each row.

    Examples
    --------
    >>> import kcut, numpy, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "features.csv")
    ...     kcut.files.write_features(numpy.eye(2), path, ["a", "b"])
    ...     path.read_text().split()
    ['node_id,f0,f1', 'a,1.0,0.0', 'b,0.0,1.0']
    """
    check_features_output(path, nodes is not None)
    if nodes is None or _is_matrix(path):
        matrices.write_matrix(features, path)
    else:
        tables.write_features(nodes, matrices.dense(features, path), path)


def _is_matrix(path: PathLike) -> bool:
    return Path(path).suffix.lower() in matrices.SUFFIXES
