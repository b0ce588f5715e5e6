"""Edge lists: two ends and perhaps a weight on each row of a table."""

import re

import numpy as np
import polars as pl

from kcut.formats import matrices, notes
from kcut.formats.columns.levels import near_twins, unified
from kcut.formats.features import numeric_column
from kcut.formats.graph_files.listing import Listing
from kcut.formats.graph_files.roles import Roles, can_name_nodes, choose_roles
from kcut.formats.options import Options
from kcut.formats.sheet import Sheet
from kcut.formats.source import Text
from kcut.options.mentions import say
from kcut.support.arrays import EXACT_INTEGERS, Array
from kcut.support.display import listed
from kcut.support.errors import InputError

_LARGE_TEXT = 1 << 20
_LEAST_UNIX_TIME = 6.3e8  # a third column past this needs the careful look of `roles`
_WHOLE = r"^(0|-?[1-9][0-9]{0,17})$"
FIRST_LINE = re.compile(r"(?m)^[ \t]*+[^\s#%].*")  # that is neither blank nor a comment
_COMMENT = re.compile(r"(?m)^[ \t]*[#%].*")
_PLAIN_HEAD = re.compile(
    r"(?:[#%].*\n)*+(?:(?i:source|from|src|u|i)[ \t,](?i:target|to|dst|v|j)"
    r"(?:[ \t,](?i:weight|w))?\n)?"
)


def without_comments(text: Text) -> Text:
    """The text with its comments blanked."""
    content = text.content
    first = FIRST_LINE.search(content)
    cells = len(re.findall("[,;\t]", first[0])) if first else 0
    skipped = []

    def blanked(found: re.Match[str]) -> str:
        line = found[0]
        fits = cells > 0 and len(re.findall("[,;\t]", line)) == cells
        below_first = first is not None and found.start() > first.start()
        if fits and (below_first or not re.match(r"\s*[#%][\s#%]", line)):
            return line  # a hashtag, or a name such as "# of pets"
        if below_first:
            skipped.append(line)
        return ""

    content = _COMMENT.sub(blanked, content)
    said = text.notes
    if skipped:
        count = notes.counted(len(skipped), "comment")
        said += (f"Skipped {count} among the edges, such as {notes.quoted(skipped[0])}.",)
    return Text(content, text.plain_utf8, said)


def table_edges(sheet: Sheet, options: Options) -> Listing:
    roles = choose_roles(sheet, options)
    said = [*sheet.notes, _roles_note(sheet, roles)]
    count = len(sheet.frame)
    if not all(can_name_nodes(sheet.cells(name)) for name in roles[:2]):
        raise InputError(f"The ends of the edges in {sheet.name} are neither names nor numbers.")
    sides = [sheet.text(name).str.strip_chars() for name in roles[:2]]
    ends = pl.concat(sides).replace("", None)
    if ends.null_count():
        side, row = divmod(int(ends.is_null().arg_true()[0]), count)
        raise InputError(f"The edge at {sheet.place(row, str(roles[side]))} lacks an end.")
    weights = np.ones(count)
    if roles.weight is not None:
        weights = numeric_column(sheet, roles.weight, said)[:, 0]
    exact = "code" in (sheet.types.get(roles.head), sheet.types.get(roles.tail))
    return named_edges(ends, weights, said, exact)


def named_edges(ends: pl.Series, weights: Array, said: list[str], exact: bool) -> Listing:
    """`ends` has all the first ends, and then all the second. `exact` is as for levels."""
    if ends.str.contains(_WHOLE).all():
        return _numbered(ends.cast(pl.Int64).to_numpy().reshape(2, -1), weights, said)
    in_order = ends.gather(np.arange(len(ends)).reshape(2, -1).T.ravel())
    codes, names = unified(in_order, "the names of nodes", said, exact)
    places = codes.reshape(-1, 2).T
    if pl.Series(names).str.contains(_WHOLE).all():
        return _numbered(np.array(list(map(int, names)))[places], weights, said)
    said += near_twins(pl.Series(names), "the names of nodes")
    return Listing(places[0], places[1], weights, names, tuple(said))


def _roles_note(sheet: Sheet, roles: Roles) -> str:
    def called(name: str) -> str:
        return repr(name) if sheet.headed else f"column {sheet.frame.get_column_index(name) + 1}"

    weight = f"weighted by {called(roles.weight)}" if roles.weight else "each of weight 1"
    others = [called(name) for name in sheet.frame.columns if name not in roles]
    unused = f" (not used: {listed(others)})" if others else ""
    return f"Edges join {called(roles.head)} and {called(roles.tail)}, {weight}{unused}; " + say(
        "--source, --target and --weight overrule."
    )


def _numbered(ends: Array, weights: Array, said: list[str]) -> Listing:
    names = np.unique(ends)
    if names[-1] - names[0] == len(names) - 1:
        places = ends - names[0]
        return Listing(places[0], places[1], weights, range(names[0], names[-1] + 1), tuple(said))
    places = names.searchsorted(ends)
    return Listing(places[0], places[1], weights, names.tolist(), tuple(said))


def plain_edges(text: str, name: str, options: Options) -> Listing | None:
    """The lean way for a large file of numbered nodes, or None if there is anything to decide."""
    if len(text) <= _LARGE_TEXT or options != Options(repeats=options.repeats):
        return None
    head = _PLAIN_HEAD.match(text)
    body = text[head.end() :] if head else text
    if body.encode().translate(None, b"0123456789.eE+-, \t\n"):
        return None
    if "," in body and any(gap in body for gap in (" ", "\t", ",,", ",\n")):
        return None
    body = "\n" + body.replace(",", " ").replace("\t", " ")
    if re.search(r"\n0\d", body) or re.search(r" 0\d", body):  # names with leading zeros
        return None
    width = len(body[:500].lstrip().split("\n")[0].split())
    try:
        rows = matrices.number_rows(body, 1, (min(max(width, 2), 3),), name)
    except InputError:
        return None
    ends = rows[:, :2].T
    weights = rows[:, 2] if rows.shape[1] == 3 else np.ones(len(rows))
    if len(rows) == 0 or (ends % 1).any() or np.abs(rows).max() >= EXACT_INTEGERS:
        return None
    if weights.min() > _LEAST_UNIX_TIME:
        return None
    weight = "weighted by column 3" if rows.shape[1] == 3 else "each of weight 1"
    note = say(
        "Edges join column 1 and column 2, {}; --source, --target and --weight overrule.", weight
    )
    return _numbered(ends.astype(np.int64), weights, [note])
