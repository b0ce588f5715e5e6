"""Reading a QUBO, and the vectors that go with it."""

from dataclasses import dataclass

from kcut.formats import labels, qubos, tables
from kcut.formats.options import Options
from kcut.problem.qubo import Qubo, QuboData
from kcut.support.files import PathLike
from kcut.support.types import Floats
from kcut.tables.table import Table


@dataclass(frozen=True)
class QuboFile:
    """A QUBO from a file.

    Attributes
    ----------
    problem : QUBO
        For `kcut.qubo` and `kcut.verify`.
    table : Table
        The variables' names, which a vector is written beside.
    variables, terms : int
        How many there are.
    usually_maximised : bool
        Whether problems in this file's format are meant to be maximised.
    notes : tuple of str
        How it was read, with the convention for off-diagonal terms.
    """

    problem: QuboData
    table: Table
    variables: int
    terms: int
    usually_maximised: bool
    notes: tuple[str, ...]

    def read_vector(self, path: PathLike) -> Floats:
        """A vector for this QUBO, from a file that `Table.write` made or from a plain list.

        Parameters
        ----------
        path : path

        Returns
        -------
        ndarray
            The last column, matched by the column ``variable`` if there is one.

        Examples
        --------
        See `read_qubo`.
        """
        assert isinstance(self.problem, Qubo)
        return labels.read_labels(path, None, self.problem.variables, key="variable")


def read_qubo(
    path: PathLike,
    options: Options | None = None,
    *,
    format: qubos.QuboFormat | None = None,
    off_diagonal: qubos.OffDiagonal | None = None,
    problem: int | None = None,
) -> QuboFile:
    """Read a QUBO in qbsolv's, the OR-Library's, MQLib's or dimod's format, or a square matrix.

    Parameters
    ----------
    path, options
        As in `read_table`.
    format : {"qbsolv", "or-library", "mqlib", "coo", "matrix"}, optional
        By default the contents decide.
    off_diagonal : {"once", "twice"}, optional
        How often a listed term (i, j) counts. By default twice in the OR-Library's and MQLib's
        formats, which list half of a symmetric matrix, and otherwise once.
    problem : int, optional
        Which of an OR-Library file's problems, counted from 1.

    Returns
    -------
    QuboFile

    Examples
    --------
    >>> import kcut, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "pair.qubo")
    ...     _ = path.write_text("p qubo 0 2 2 1\\n0 0 -1\\n1 1 -2\\n0 1 3\\n")
    ...     loaded = kcut.files.read_qubo(path)
    ...     loaded.table.write(kcut.qubo(loaded.problem).x, path.with_name("x.csv"), "x")
    ...     loaded.read_vector(path.with_name("x.csv")).tolist()
    [0.0, 1.0]
    """
    read = qubos.read_qubo(path, format, off_diagonal, problem, options or Options())
    qubo = read.qubo
    table = Table(tables.numbered("variable", qubo.variables))
    terms = len(qubo.terms.values)
    return QuboFile(qubo, table, qubo.n, terms, read.usually_maximised, read.notes)
