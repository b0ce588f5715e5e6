"""Writing the plain files that `python -m kcut_check` takes."""

import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kcut.bounds.certificate import Certificate
from kcut.checking.verify import as_certificate, in_plain_form
from kcut.problem.instance import ProblemData
from kcut.problem.qubo import QuboData
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.files import PathLike
from kcut.support.outputs import all_or_none, atomic
from kcut_check.graph import Graph
from kcut_check.rows import Rows

_LINES_AT_A_TIME = 100_000


def export_proof(
    problem: ProblemData | QuboData, labels: ArrayLike, certificate: Certificate | PathLike,
    folder: PathLike,
) -> str:  # fmt: skip
    """Write the plain files that the [independent checker](certificates.md) takes.

    They are ``data.npy``, ``data.npz`` or ``data.txt``, ``labels.txt`` and ``certificate.json``.

    Parameters
    ----------
    problem, labels, certificate
        As in `kcut.verify`.
    folder : path
        It is made if need be.

    Returns
    -------
    str
        The command that checks them.

    Examples
    --------
    >>> import kcut, os, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = kcut.files.export_proof([1, 1], [0, 1], kcut.bound([1, 1], 2), folder)
    ...     sorted(os.listdir(folder))
    ['certificate.json', 'data.npy', 'labels.txt']
    """
    claim = as_certificate(certificate)
    data, labels = in_plain_form(problem, labels, claim)
    if isinstance(data, Rows) and not isinstance(data.matrix, tuple):
        return export_blocks([data.matrix], data.n, labels, claim, folder)
    path = _made(folder) / ("data.npz" if isinstance(data, Rows) else "data.txt")
    with all_or_none(), atomic(path) as scratch, open(scratch, "wb") as file:
        if isinstance(data, Rows):
            arrays = dict(zip(("indptr", "indices", "data"), data.matrix, strict=True))
            np.savez(file, format=b"csr", shape=(data.n, data.r), **arrays)
        elif isinstance(data, Graph):
            _write_terms(file, data.n, "", data.heads, data.tails, data.weights)
        else:
            more = f" {data.offset!r}" * bool(data.offset or data.spins) + " spins" * data.spins
            _write_terms(file, data.n, more, data.firsts, data.seconds, data.values)
        return _write_the_rest(path, labels, claim)


def export_blocks(
    blocks: Iterable[Array], n: int, labels: Any, claim: Certificate, folder: PathLike
) -> str:
    """The same for n dense rows that come in blocks."""
    path = _made(folder) / "data.npy"
    with all_or_none(), atomic(path) as scratch, open(scratch, "wb") as file:
        for block in blocks:
            if file.tell() == 0:
                header = {"descr": "<f8", "fortran_order": False, "shape": (n, block.shape[1])}
                np.lib.format.write_array_header_1_0(file, header)
            for start in range(0, len(block), _LINES_AT_A_TIME):
                file.write(block[start : start + _LINES_AT_A_TIME].astype("<f8").tobytes())
        return _write_the_rest(path, labels, claim)


def _made(folder: PathLike) -> Path:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror or error}.") from None
    return Path(folder)


def _write_terms(
    file: Any, n: int, more: str, firsts: Array, seconds: Array, values: Array
) -> None:
    file.write(f"{n} {len(values)}{more}\n".encode())
    for start in range(0, len(values), _LINES_AT_A_TIME):
        some = (own[start : start + _LINES_AT_A_TIME].tolist() for own in (firsts, seconds, values))
        file.write(
            "".join(f"{i + 1} {j + 1} {w!r}\n" for i, j, w in zip(*some, strict=True)).encode()
        )


def _write_the_rest(data: Path, labels: Any, claim: Certificate) -> str:
    paths = [data, data.with_name("labels.txt"), data.with_name("certificate.json")]
    with atomic(paths[1]) as scratch, open(scratch, "w", encoding="utf-8") as file:
        for start in range(0, len(labels), _LINES_AT_A_TIME):
            some = np.asarray(labels[start : start + _LINES_AT_A_TIME])
            if some.ndim != 1 or some.dtype.kind not in "biuf" or (some % 1).any():
                raise InputError("The labels must be a flat list of whole numbers.")
            file.write("".join(f"{label}\n" for label in some.astype(np.int64).tolist()))
    claim.save(paths[2])
    flags = ["--graph"] if data.suffix == ".txt" else []
    return shlex.join(["python", "-m", "kcut_check", *map(str, paths), *flags])
