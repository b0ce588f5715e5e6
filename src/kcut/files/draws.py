"""The file that keeps a lottery's draws (docs/inference.md has its format)."""

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from kcut.api.randomisation import RandomisationTest
from kcut.formats.source import ARCHIVE_DAMAGE, ZIP_MARK, Source
from kcut.support.errors import InputError
from kcut.support.files import PathLike, read_bytes
from kcut.support.outputs import atomic, check_writable
from kcut.support.types import ColumnNames, Columns, DataFrame, Labels
from kcut.support.version import VERSION
from kcut.tables.frames import as_sheet
from kcut.tables.row_keys import MEASURES, TEXT, Fingerprints, Ids, RowKeys
from kcut.tables.table import Table
from kcut.tables.trial import Trial

if TYPE_CHECKING:  # it loads the solvers, which reading a file does not need
    from kcut.tables.outcome import Split

_FORMAT = "kcut-draws"
_VERSIONS = (1, 2)


@dataclass(frozen=True, eq=False)
class SavedDraws:
    """A lottery, as it was saved. A file of format 1 has only `draws` and `names`.

    Attributes
    ----------
    draws : ndarray
        The labels of each draw.
    names : tuple or None
        What the groups are called in the table, unless it holds the labels.
    chosen : int or None
        Which of the draws was picked, counted from 0.
    ids : tuple of str, or None
        Each row's id, if the table had a column of them.
    seed : int or None
    options : dict
        The other arguments of `kcut.split`, where they were given.
    version : str or None
        kcut's, when the draws were made.
    data_hash : str or None
        A hash of the matched data.
    methods : str or None
        As `Split.methods`.
    """

    draws: Labels
    names: tuple[str | int, ...] | None
    chosen: int | None = None
    ids: tuple[str | None, ...] | None = None
    seed: int | None = None
    options: Mapping[str, object] = field(default_factory=dict)
    version: str | None = None
    data_hash: str | None = None
    methods: str | None = None
    _keys: RowKeys | None = field(default=None, repr=False)

    def test(
        self,
        table: DataFrame | Columns | PathLike | Table,
        outcome: str,
        *,
        id: str | None = None,
        adjust: ColumnNames | None = None,
        level: float = 0.95,
        group_column: str | None = None,
        in_order: bool = False,
    ) -> RandomisationTest:
        """Test an outcome as ``kcut test`` does, finding each row by its id or its cells.

        Parameters
        ----------
        table : pandas, Polars or Arrow table, dict of columns, or path
            Its rows may be in any order. Some may be lost, and one of the split may have several.
        outcome : str
            The column of outcomes.
        id : str, optional
            The column of ids, if it has another name than in the split.
        adjust : name or list of names, optional
            Columns of covariates, as in `kcut.randomisation_test`.
        level : float
            The interval's confidence.
        group_column : str, optional
            The column of groups, if it has another name than the split gave it.
        in_order : bool
            Take the rows as they stand. Draws of format 1 can only be taken so.

        Returns
        -------
        RandomisationTest
            Its notes say how the rows were found.

        Examples
        --------
        See `read_draws`.
        """
        sheet = as_sheet(table)
        if group_column is None:
            written = str(self.options.get("group_column", "group"))
            group_column = written if self._keys is None or sheet.has(written) else None
        trial = Trial(self.draws, self.names, self.chosen, self._keys)
        return trial.test(sheet, outcome, group_column, id, adjust, level, in_order)


def write_draws(
    draws: "Split[Any] | Labels", path: PathLike, names: Sequence[str | int] | None = None
) -> None:
    """Save a lottery for a later test.

    Parameters
    ----------
    draws : Split or ndarray
        Pass the split itself. `Split.draws` alone holds no ids, so it is saved in format 1, whose
        rows can only be taken in order.
    path : path
        The file is a NumPy archive, whatever its suffix.
    names : list, optional
        What the groups are called. A split has its own.

    Examples
    --------
    See `read_draws`.
    """
    check_writable(path)
    split = cast("Split[Any]", draws) if hasattr(draws, "lottery") else None
    labels = np.asarray(split.draws if split else draws)
    if labels.ndim != 2 or labels.dtype.kind not in "iu":
        raise InputError("draws must be a split that was made with draws=N, or its draws.")
    if names is None and split:
        names = split.names
    head = {"format": _FORMAT, "version": 1, "names": None if names is None else list(names)}
    arrays: dict[str, Any] = {"draws": labels}
    if split and split._keys:
        keys = split._keys()
        head |= _record(split, keys, labels)
        arrays |= {"matched": keys.matched.values, "whole": keys.whole.values}
    with atomic(path) as scratch, open(scratch, "wb") as file:
        np.savez_compressed(file, head=json.dumps(head), **arrays)


def _record(split: "Split[Any]", keys: RowKeys, draws: Labels) -> dict[str, Any]:
    """What format 2 adds to the head."""
    return {
        "version": 2,
        "kcut": VERSION,
        "seed": split.seed,
        "options": split._options,
        "methods": split.methods,
        "chosen": int((draws == split.labels).all(axis=1).argmax()),
        "data_hash": keys.data_hash,
        "ids": keys.ids and keys.ids._asdict(),
        "clusters": [ids._asdict() for ids in keys.clusters],
        "matched": keys.matched.columns,
        "whole": keys.whole.columns,
        "missing": keys.missing,
    }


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
    >>> import kcut, pathlib, polars, tempfile
    >>> split = kcut.split(polars.DataFrame({"age": range(20, 40)}), 2, draws=50)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "draws.npz")
    ...     kcut.files.write_draws(split, path)
    ...     saved = kcut.files.read_draws(path)
    >>> saved.draws.shape
    (50, 20)
    >>> later = split.table.with_columns(score=10 * polars.col("group")).reverse()
    >>> saved.test(later, "score").p_value
    0.02
    """
    source = Source(read_bytes(path), str(path))
    foreign = InputError(f"{path} is not a file of draws that kcut saved, or is damaged.")
    if not source.data.startswith(ZIP_MARK) or "head.npy" not in source.members():
        raise foreign
    try:
        with np.load(io.BytesIO(source.data), allow_pickle=False) as archive:
            head = json.loads(str(archive["head"]))
            _require(head["format"] == _FORMAT)
            if head["version"] in _VERSIONS:
                return _saved(head, archive)
    except (*ARCHIVE_DAMAGE, KeyError, TypeError, MemoryError):
        raise foreign from None
    raise InputError(f"{path} has format version {head['version']!r}. Upgrade kcut to read it.")


def _saved(head: dict[str, Any], archive: Any) -> SavedDraws:
    draws = archive["draws"]
    _require(draws.ndim == 2 and draws.dtype.kind in "iu" and draws.size and draws.min() >= 0)
    names = None if head["names"] is None else _listed(head["names"], str | int)
    _require(draws.max() < (len(names) if names is not None else draws.shape[1]))
    if head["version"] == 1:
        return SavedDraws(draws, names)
    keys = _keys(head, archive, draws.shape[1])
    _require(type(head["chosen"]) is int and 0 <= head["chosen"] < len(draws))
    _require(head["data_hash"] == keys.data_hash)
    return SavedDraws(
        draws=draws,
        names=names,
        chosen=head["chosen"],
        ids=keys.ids.values if keys.ids else None,
        seed=head["seed"],
        options=dict(head["options"]),
        version=head["kcut"],
        data_hash=head["data_hash"],
        methods=head["methods"],
        _keys=keys,
    )


def _keys(head: dict[str, Any], archive: Any, rows: int) -> RowKeys:
    def ids(stored: dict[str, Any]) -> Ids:
        values = _listed(stored["values"], str | None)
        _require(isinstance(stored["column"], str) and len(values) == rows)
        return Ids(stored["column"], values)

    def fingerprints(name: str) -> Fingerprints:
        found = Fingerprints(dict(head[name]), archive[name])
        _require(found.values.shape == (rows,) and found.values.dtype == "<u8")
        _require(set(found.columns.values()) <= {TEXT, *MEASURES})
        return found

    return RowKeys(
        ids=None if head["ids"] is None else ids(head["ids"]),
        clusters=tuple(map(ids, head["clusters"])),
        matched=fingerprints("matched"),
        whole=fingerprints("whole"),
        missing=_listed(head["missing"], str),
    )


def _listed(stored: object, kind: Any) -> tuple[Any, ...]:
    if not isinstance(stored, list) or not all(isinstance(item, kind) for item in stored):
        raise ValueError
    return tuple(stored)


def _require(holds: object) -> None:
    if not holds:
        raise ValueError
