"""The file that keeps a lottery's draws (docs/inference.md has its format)."""

import io
import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kcut.formats.source import ARCHIVE_DAMAGE, ZIP_MARK, Source
from kcut.support.errors import InputError
from kcut.support.files import PathLike, atomic, check_writable, read_bytes
from kcut.support.types import Labels

_FORMAT = "kcut-draws"
_VERSION = 1


@dataclass(frozen=True, eq=False)
class SavedDraws:
    """A lottery, as it was saved.

    Attributes
    ----------
    draws : ndarray
        The labels of each draw.
    names : tuple or None
        What the groups are called in the table, unless it holds the labels.
    """

    draws: Labels
    names: tuple[str | int, ...] | None


def write_draws(draws: Labels, path: PathLike, names: Sequence[str | int] | None = None) -> None:
    """Save `Split.draws` for a later `kcut.randomisation_test`.

    Parameters
    ----------
    draws : ndarray
    path : path
        The file is a NumPy archive, whatever its suffix.
    names : list, optional
        `Split.names`.

    Examples
    --------
    See `read_draws`.
    """
    check_writable(path)
    if np.ndim(draws) != 2 or np.asarray(draws).dtype.kind not in "iu":
        raise InputError("draws must be the draws of a split that was made with draws=N.")
    head = {"format": _FORMAT, "version": _VERSION, "names": None if names is None else list(names)}
    with atomic(path) as scratch, open(scratch, "wb") as file:
        np.savez_compressed(file, head=json.dumps(head), draws=draws)


def read_draws(path: PathLike) -> SavedDraws:
    """Read what `write_draws` or ``--save-draws`` wrote.

    Parameters
    ----------
    path : path

    Returns
    -------
    SavedDraws

    Examples
    --------
    >>> import kcut, pathlib, tempfile
    >>> split = kcut.split({"age": range(20, 40)}, 2, draws=50)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "draws.npz")
    ...     kcut.files.write_draws(split.draws, path)
    ...     kcut.files.read_draws(path).draws.shape
    (50, 20)
    """
    source = Source(read_bytes(path), str(path))
    foreign = InputError(f"{path} is not a file of draws, as --save-draws writes, or is damaged.")
    if not source.data.startswith(ZIP_MARK) or "head.npy" not in source.members():
        raise foreign
    try:
        with np.load(io.BytesIO(source.data), allow_pickle=False) as archive:
            head = json.loads(str(archive["head"]))
            kind, version, names = head["format"], head["version"], head["names"]
            draws = archive["draws"]
    except (*ARCHIVE_DAMAGE, KeyError, TypeError, MemoryError):
        raise foreign from None
    if kind == _FORMAT and version != _VERSION:
        raise InputError(f"{path} has format version {version!r}. Upgrade kcut to read it.")
    named = names is None or (
        isinstance(names, list) and all(isinstance(name, str | int) for name in names)
    )
    if kind != _FORMAT or not named or draws.ndim != 2 or draws.dtype.kind not in "iu":
        raise foreign
    if draws.size == 0 or draws.min() < 0 or (names is not None and draws.max() >= len(names)):
        raise foreign
    return SavedDraws(draws, None if names is None else tuple(names))
