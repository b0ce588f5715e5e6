"""Files of QUBOs: qbsolv's, the OR-Library's, MQLib's and dimod's, and square matrices."""

import re
from dataclasses import replace
from typing import Literal, NamedTuple, get_args

import numpy as np
import scipy

from kcut.formats import matrices
from kcut.formats.kinds import AS_COO, kind_of, refusal
from kcut.formats.notes import counted
from kcut.formats.options import Options
from kcut.formats.source import Source
from kcut.options.mentions import say
from kcut.problem.conversion import as_matrix, check_no_integer_is_rounded
from kcut.problem.graph import check_counts
from kcut.problem.qubo import Qubo, Terms, from_matrix
from kcut.support.arrays import EXACT_INTEGERS, Array
from kcut.support.errors import InputError, one_of, whole_number
from kcut.support.files import PathLike

QuboFormat = Literal["qbsolv", "or-library", "mqlib", "coo", "matrix"]
OffDiagonal = Literal["once", "twice"]

_TITLES = {"qbsolv": "qbsolv's", "or-library": "the OR-Library's", "mqlib": "MQLib's"}
_COMMENT = re.compile(r"(?m)^[ \t]*(?:[#%]|[cC](?![^ \t\n])).*")
_QBSOLV_COMMENT = re.compile(r"(?m)^[ \t]*[cC#%].*")
_COUNT = r"([0-9]{1,18})"
_END = r"[ \t]*(?:\n|$)"
_PROGRAM = re.compile(rf"(?mi)^[ \t]*p[ \t]+qubo\b(?:[ \t]+\S+{3 * (r'[ ]+' + _COUNT)}{_END})?")
_COUNTS = re.compile(rf"(?m)^[ \t]*{_COUNT}[ \t]+{_COUNT}{_END}")
_PROBLEMS = re.compile(rf"\s*{_COUNT}{_END}(?=\s*[0-9]+[ \t]+[0-9]+{_END})")
_VARTYPE = re.compile(r"(?m)^[ \t]*#.*?vartype[:=][ \t]*(\w+)")
_COO_TERMS = re.compile(
    r"(?:[0-9]+ [0-9]+ -?[0-9]+\.[0-9]{6}(?:\n|\Z))++\Z"
)  # as dimod writes them
_LINEAR_PROGRAMME = re.compile(r"(?i)(?:\\.*\n|\s)*+(minimi[sz]e|maximi[sz]e)\s")
_MINIMISED_SUFFIX = ".sparse"  # Biq Mac's files are laid out as MQLib's, which are maximised


class ReadQubo(NamedTuple):
    qubo: Qubo
    notes: tuple[str, ...]
    usually_maximised: bool = False


class _Block(NamedTuple):
    """Some lines of a file."""

    text: str
    first_line: int
    name: str

    def after(self, start: int, end: int | None = None) -> "_Block":
        line = self.first_line + self.text.count("\n", 0, start)
        return _Block(self.text[start:end], line, self.name)


def read_qubo(
    path: PathLike, format: QuboFormat | None, off_diagonal: OffDiagonal | None,
    problem: int | None, options: Options,
) -> ReadQubo:  # fmt: skip
    if format is not None:
        one_of(format, "format", get_args(QuboFormat))
    if off_diagonal is not None:
        one_of(off_diagonal, "off_diagonal", get_args(OffDiagonal))
    source = Source.of(path)
    notes: tuple[str, ...] = ()
    content = ""
    if kind_of(source) == "text":
        content, _, notes = source.text(options.encoding)
    content = content.replace("\t", " ")
    format = format or _format(content, source.name)
    if problem is not None and format != "or-library":
        raise InputError(
            say("--problem is for the OR-Library's files, and {} is not one.", source.name)
        )
    if format == "matrix":
        return _from_matrix(source, content, off_diagonal, options)
    if format == "coo":
        return _coo(content, source.name, off_diagonal, notes)
    if format == "qbsolv":
        qubo = _qbsolv(_Block(_QBSOLV_COMMENT.sub("", content), 1, source.name))
    else:
        block = _Block(_COMMENT.sub("", content), 1, source.name)
        qubo = _counted(_one_problem(block, problem) if format == "or-library" else block)
    read = _by_convention(qubo, format, off_diagonal, source.name, notes)
    return read._replace(usually_maximised=False) if source.suffix == _MINIMISED_SUFFIX else read


def _format(text: str, name: str) -> QuboFormat:
    if _PROGRAM.search(text):
        return "qbsolv"
    if matrices.is_market(text):
        return "matrix"
    if _LINEAR_PROGRAMME.match(text):
        raise refusal(name, "a model in the LP format", AS_COO)
    if _VARTYPE.search(text):
        return "coo"
    text = _COMMENT.sub("", text).strip()
    if _COO_TERMS.match(text):
        return "coo"
    if _PROBLEMS.match(text):
        return "or-library"
    if head := _COUNTS.match(text):
        following = text[head.end() :].lstrip().partition("\n")[0].split()
        if len(following) != 2:  # as it would be in a 2 × 2 matrix
            return "mqlib"
    if re.match(r"p +\w+ +[0-9]", text):
        raise InputError(
            f"{name} is in a DIMACS format that is no QUBO. For a graph, use kcut solve."
        )
    return "matrix"


def _qbsolv(block: _Block) -> Qubo:
    head = _PROGRAM.search(block.text)
    if head is None or head[1] is None or block.text[: head.start()].strip():
        raise InputError(
            f"{block.name} does not start with a line such as 'p qubo 0 5 4 6': the variables, "
            "the diagonal terms and the others."
        )
    n, diagonal, others = map(int, head.groups())
    terms = _terms(block.after(head.end()), n, diagonal + others, first=0)
    found = int((terms.firsts == terms.seconds).sum())
    matrices.check_count(diagonal, found, "diagonal terms", block.name)
    return Qubo(range(n), terms)


def _coo(text: str, name: str, asked: OffDiagonal | None, notes: tuple[str, ...]) -> ReadQubo:
    """dimod's lines of two variables and a coefficient. Only the variables in them exist."""
    vartype = _VARTYPE.search(text)
    if vartype is None or vartype[1].upper() not in ("SPIN", "BINARY"):
        raise InputError(
            f"{name} is in dimod's COO format, but does not say what its variables are. Add a "
            "first line: '# vartype=BINARY' for 0 and 1, or '# vartype=SPIN' for -1 and 1."
        )
    block = _Block(_COMMENT.sub("", text), 1, name)
    rows = matrices.number_rows(block.text, 1, (3,), name)
    if len(rows) == 0 or (rows[:, :2] % 1).any() or np.abs(rows[:, :2]).max() >= EXACT_INTEGERS:
        raise InputError(f"{name} must list terms, each after two whole numbers for its variables.")
    _check_exact(rows[:, 2], block)
    variables, ends = np.unique(rows[:, :2].astype(np.int64), return_inverse=True)
    firsts, seconds = ends.reshape(-1, 2).T
    spins = vartype[1].upper() == "SPIN"
    qubo = Qubo(tuple(variables.tolist()), Terms(firsts, seconds, rows[:, 2]), spins=spins)
    values = "spins, which are -1 or 1" if spins else "0 or 1"
    note = f"Read in dimod's COO format, which holds no offset. The variables are {values}."
    return ReadQubo(_doubled(qubo) if asked == "twice" else qubo, (*notes, note))


def _one_problem(block: _Block, problem: int | None) -> _Block:
    if not (head := _PROBLEMS.match(block.text)):
        raise InputError(f"{block.name} does not start with the number of its problems.")
    block = block.after(head.end())
    starts = [found.start() for found in _COUNTS.finditer(block.text)]
    matrices.check_count(int(head[1]), len(starts), "problems", block.name)
    if problem is None and len(starts) > 1:
        raise InputError(
            say("{} holds {:,} problems. Choose one with --problem.", block.name, len(starts))
        )
    place = whole_number(1 if problem is None else problem, "problem", most=len(starts)) - 1
    return block.after(starts[place], [*starts, None][place + 1])


def _counted(block: _Block) -> Qubo:
    head = _COUNTS.search(block.text)
    if head is None or block.text[: head.start()].strip():
        raise InputError(f"{block.name} does not start with the counts of its variables and terms.")
    n, count = map(int, head.groups())
    return Qubo(range(1, n + 1), _terms(block.after(head.end()), n, count, first=1))


def _terms(block: _Block, n: int, count: int, first: int) -> Terms:
    """Lines of two variables, which are counted from `first`, and a coefficient."""
    check_counts(n + 1, count, f"As a graph, {block.name}")
    rows = matrices.number_rows(block.text, block.first_line, (3,), block.name)
    matrices.check_count(count, len(rows), "terms", block.name)
    ends = rows[:, :2] - first
    for at, side in np.argwhere((ends < 0) | (ends >= n) | (ends != np.rint(ends)))[:1]:
        raise InputError(
            f"Term {at + 1} of {block.name} names variable {rows[at, side]:.15g}, but the header "
            f"says that they run from {first} to {n - 1 + first:,}."
        )
    _check_exact(rows[:, 2], block)
    return Terms(ends[:, 0].astype(np.int64), ends[:, 1].astype(np.int64), rows[:, 2])


def _check_exact(values: Array, block: _Block) -> None:
    if (np.abs(values) >= EXACT_INTEGERS).any():
        whole = re.findall(r"(?<!\S)[-+]?[0-9]{16,}(?!\S)", block.text)
        check_no_integer_is_rounded(list(map(int, whole)), f"In {block.name}, the term")


def _by_convention(
    qubo: Qubo, format: QuboFormat, asked: OffDiagonal | None, name: str, notes: tuple[str, ...]
) -> ReadQubo:
    """qbsolv lists each product's coefficient. The others list one half of a symmetric matrix."""
    firsts, seconds, _ = qubo.terms
    listed = _distinct(firsts, seconds, qubo.n)
    pairs = _distinct(np.minimum(firsts, seconds), np.maximum(firsts, seconds), qubo.n)
    usual: OffDiagonal = "once" if format == "qbsolv" else "twice"
    if pairs < listed and usual == "twice" and asked is None:
        raise InputError(
            f"{name} lists some terms as both (i, j) and (j, i), which {_TITLES[format]} format "
            + say("does not. Pass --off-diagonal=once if it holds the whole matrix, or else twice.")
        )
    if pairs < len(firsts):
        notes += (f"Added up {counted(len(firsts) - pairs, 'repeat')} of terms.",)
    times = asked or usual
    reason = "as asked" if asked else say("as in that format; --off-diagonal overrules")
    meaning = "as a product's coefficient" if times == "once" else "for Q_ij and for Q_ji"
    note = f"Read in {_TITLES[format]} format. An off-diagonal term counts {times}, {meaning}"
    notes += (say("{}, {}.", note, reason),)
    return ReadQubo(_doubled(qubo) if times == "twice" else qubo, notes, format != "qbsolv")


def _distinct(firsts: Array, seconds: Array, n: int) -> int:
    return len(np.unique(firsts * n + seconds))


def _doubled(qubo: Qubo) -> Qubo:
    firsts, seconds, values = qubo.terms
    values = np.where(firsts == seconds, values, 2 * values)
    return replace(qubo, terms=Terms(firsts, seconds, values))


def _from_matrix(
    source: Source, text: str, asked: OffDiagonal | None, options: Options
) -> ReadQubo:
    names = None
    notes: tuple[str, ...] = ()
    if kind_of(source) == "numpy":
        matrix = as_matrix(matrices.binary_matrix(source))[0]
    elif matrices.is_market(text):
        matrix = matrices.read_market(text, source.name)
    else:
        # These load Polars, which the other formats do without.
        from kcut.formats.extent.table import Purpose
        from kcut.formats.graph_files.adjacency import square_table
        from kcut.formats.graph_files.first_row import has_matrix_header
        from kcut.formats.tables import read_table

        sheet = read_table(source, options, Purpose(has_matrix_header, edges=True))
        matrix, names = square_table(sheet)
        notes = sheet.notes
    qubo = from_matrix(matrix, names)
    if asked == "twice":
        note = "Read as a matrix whose off-diagonal entries count twice, as asked."
        return ReadQubo(_doubled(qubo), (*notes, note))
    note = "Read as the matrix Q of xᵀQx, so each entry counts once"
    entries = scipy.sparse.coo_array(matrix)
    halves = scipy.sparse.triu(entries, 1), scipy.sparse.tril(entries, -1)
    if sum(half.count_nonzero() > 0 for half in halves) == 1 and asked is None:
        note += say("; if it is half of a symmetric one, pass --off-diagonal=twice")
    return ReadQubo(qubo, (*notes, note + "."))
