"""Which people show that the rules conflict, and what is asked of them, in words."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from kcut.exact.witnesses import RowRules
from kcut.support.arrays import Array, Sparse
from kcut.support.components import components
from kcut.support.display import counted
from kcut.support.messages import Message, as_message, joined, row_at

MOST_NAMED = 60  # rows; two classes. A longer list tells nobody what to change.
_MOST_DEMANDS = 12  # that are spelled out, in about three lines


def shown_by(
    rules: RowRules, rows: Array, row_name: Callable[[int], str], titles: Sequence[str],
    detail: Message,
) -> Message:  # fmt: skip
    """Name the rows, and what they ask. `detail` stays if it has a cap's or a stratum's figures."""

    def names(some: Array) -> Message:
        return _in_a_list([row_at(row, row_name(row)) for row in some.tolist()])

    has_figures = (rules.linear.capacity | rules.linear.may_give).any()
    if has_figures and len(rows) == 1 and detail.rows:  # it names a row that fits nowhere
        return detail
    start = f"These {len(rows):,} rows are" if len(rows) > 1 else "One row is"
    text = f"{start} enough to show it: " + names(rows) + "."
    demands = [*_pairings(rules, rows, names), *_places(rules, rows, names, titles)]
    if 0 < len(demands) <= _MOST_DEMANDS:
        text += " By the rules, " + joined("; ", [*demands, *_limits(rules, rows)]) + "."
    return detail + " " + text if has_figures else text


def _pairings(rules: RowRules, rows: Array, names: Callable[[Array], Message]) -> list[str]:
    """Who must be together and who apart, in one clause if that is true of them all."""
    n = rules.linear.units
    together = [own for sets in rules.joined for own in _sets_among(sets.members(n), rows)]
    apart = _kept_apart(rules, rows)
    pairs = {pair for own in apart for pair in itertools.combinations(own.tolist(), 2)}
    if len(apart) > 1 and not together and len(pairs) == math.comb(len(rows), 2):
        return ["no two of them may share a group"]
    if len(together) > _MOST_DEMANDS and not apart and _are_linked(together, rows):
        return ["they are linked in a chain, and must all be together"]
    clauses = [names(own) + " must be together" for own in together]
    return [*clauses, *(names(own) + " must be apart" for own in apart)]


def _are_linked(sets: list[Array], rows: Array) -> bool:
    firsts = np.concatenate([np.full(len(own), own[0]) for own in sets])
    ends = rows.searchsorted([firsts, np.concatenate(sets)])
    return components(len(rows), ends[0], ends[1])[0] == 1


def _kept_apart(rules: RowRules, rows: Array) -> list[Array]:
    return _sets_among(rules.linear.demands[:, np.flatnonzero(rules.linear.exclusive)], rows)


def _places(
    rules: RowRules, rows: Array, names: Callable[[Array], Message], titles: Sequence[str]
) -> Iterator[str]:
    choices, kind_of = np.unique(rules.is_open[rows], axis=0, return_inverse=True)
    for kind, is_open in enumerate(choices):
        who = names(rows[kind_of.ravel() == kind])
        if not is_open.any():
            yield who + " may be in no group"
        elif not is_open.all():
            yield who + " must be in " + " or ".join(titles[part] for part in is_open.nonzero()[0])


def _limits(rules: RowRules, rows: Array) -> Iterator[str]:
    """What stands in the way besides the rows' own demands."""
    linear = rules.linear
    if linear.size_resource is not None:
        ceilings = linear.high[linear.size_resource].astype(np.int64)
        if len(rows) > ceilings.max():
            yield f"no group holds more than {counted(ceilings.max(), 'row')}"
        elif len(rows) > ceilings.min():
            yield f"the smallest group holds only {counted(ceilings.min(), 'row')}"
    if sum(len(own) - 1 for own in _kept_apart(rules, rows)) >= linear.k:
        yield f"there are only {linear.k:,} groups"


def _sets_among(members: Sparse, rows: Array) -> list[Array]:
    """Of the sets in a [row, set] matrix, those parts that have two or more of these rows."""
    among = members[rows].T.tocsr()
    several = np.flatnonzero(np.diff(among.indptr) > 1)
    return [np.sort(rows[among[[own]].indices]) for own in several]


def _in_a_list(names: Sequence[str]) -> Message:
    if len(names) == 1:
        return as_message(names[0])
    return joined(", ", names[:-1]) + " and " + names[-1]
