"""How fair a list of draws is."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import scipy

from kcut.formats.notes import counted
from kcut.objectives.lottery import Draw, Request
from kcut.options.mentions import say
from kcut.problem.constraints import Constraints
from kcut.problem.linear_constraints import LinearConstraints
from kcut.steps.lottery import Standing
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.display import listed
from kcut.support.jit import kernel
from kcut.support.run import Run
from kcut.support.types import Counts, Floats

_SHOWN_PAIRS = 3
_SHOWN_GROUPS = 4
_SHOWN_ROWS = 8
_USUAL_BEST = 0.1  # of all splits: the cut-off that constrained randomisation mostly uses
_FALSE_ALARMS = 0.05  # the chance that a list of independent, fair draws would be called uneven
_NEVER = 1
_ALWAYS = 2


@dataclass(frozen=True, eq=False)
class Lottery:
    """What the draws of a split mean for its rows.

    Attributes
    ----------
    chances : ndarray
        For each row and group, the share of the draws that put the row there.
    always, never : ndarray or None
        The pairs of rows that share a group in every draw, or in none, where no rule says so.
        None for more than 5,000 rows.
    uneven : ndarray
        The rows whose chance of some group is off that group's share by more than sampling error.
    reach : float or None
        The best share of all the splits that holds every draw. For a large table it is estimated.
    warnings : tuple of str
        On those rows, and on draws that reach past the best tenth.
    """

    chances: Floats
    always: Counts | None
    never: Counts | None
    uneven: Counts = field(default_factory=lambda: np.empty(0, np.int64))
    reach: float | None = None
    warnings: tuple[str, ...] = ()
    _standing: Standing | None = field(default=None, repr=False)


def lottery_of(
    drawn: Draw, constraints: Constraints, linear: LinearConstraints,
    groups: list[str], row_name: Callable[[int], str],
) -> Lottery:  # fmt: skip
    count, n = drawn.draws.shape
    times = np.zeros((n, linear.k), np.min_scalar_type(count))
    for labels in drawn.draws:
        times[np.arange(n), labels] += 1
    shares = constraints.spec.fractions
    chances = times / count
    uneven = _uneven_rows(times, shares, count)
    limited = np.isin(uneven, np.flatnonzero(_limited_rows(linear)))
    warnings = []
    if not limited.all():
        warnings.append(_chances_warning(uneven[~limited], chances, shares, groups, row_name))
    if limited.any():
        names = _some(list(map(row_name, uneven[limited][:_SHOWN_ROWS].tolist())), limited.sum())
        warnings.append(
            f"The rules limit the groups of {names}, so their chances are not the groups' shares. "
            "A test stays exact, but its estimate can be biased."
        )
    warnings += _reach_warnings(drawn.standing, drawn.request)
    always, never = _constant_pairs(drawn.draws, linear)
    standing = drawn.standing
    return Lottery(chances, always, never, uneven, standing.reach, tuple(warnings), standing)


def lottery_notes(drawn: Draw, run: Run) -> list[str]:
    request = drawn.request
    notes = []
    standing = drawn.standing
    made = counted(len(drawn.draws), "distinct split")
    if len(drawn.draws) < request.count:
        if run.stopped:
            notes.append(f"Time ran out after {made}, of {request.count:,} draws.")
        elif standing.eligible is not None and len(drawn.draws) < standing.eligible:
            notes.append(
                f"The lottery has {made}, of {request.count:,} draws. The table has so few splits "
                "that a longer list would give some rows uneven chances."
            )
        elif standing.eligible is not None and standing.eligible < standing.compared:
            notes.append(f"Of all {standing.compared:,} splits, best allows only {made}.")
        else:
            notes.append(f"No others turned up after {made}, of {request.count:,} draws.")
    if run.seed == 0:
        notes.append(
            say(
                "This lottery has the default seed of 0, so anyone with the table can foresee its "
                "draw. For a real one, use --seed=random."
            )
        )
    return notes


def _uneven_rows(times: Array, shares: Array, count: int) -> Array:
    """The rows that had some group more or less often than fair, independent draws would give."""
    risk = _FALSE_ALARMS / (2 * len(times) * max(len(shares) - 1, 1))
    distinct, places = np.unique(shares, return_inverse=True)
    possible = np.arange(count + 1)[:, None]
    fewest = (scipy.special.bdtr(possible, count, distinct) < risk).sum(axis=0)[places]
    most = count - (scipy.special.bdtr(possible, count, 1 - distinct) < risk).sum(axis=0)[places]
    uneven = (times < fewest.astype(times.dtype)) | (times > most.astype(times.dtype))
    return np.flatnonzero(uneven.any(axis=1))


def _limited_rows(linear: LinearConstraints) -> Array:
    """Which rows are fixed, or barred from some group, by a rule that says just that."""
    barred = linear.demands @ (1.0 * linear.bars_parts) > 0
    return linear.row_labels(barred | (linear.fixed >= 0))


def _chances_warning(
    rows: Array, chances: Array, shares: Array, groups: list[str], row_name: Callable[[int], str]
) -> str:
    """It names the rows that are furthest off first."""
    errors = np.abs(chances[rows] - shares) / np.sqrt(shares)
    shown = []
    for place in np.argsort(-errors.max(axis=1), kind="stable")[:_SHOWN_ROWS]:
        row = int(rows[place])
        group = errors[place].argmax()
        shown.append(
            f"{row_name(row)} ({chances[row, group]:.0%} for {groups[group]}, not "
            f"{shares[group]:.0%})"
        )
    return (
        f"The chances stay uneven for {_some(shown, len(rows))}. No list of distinct splits that "
        "keeps the rules was found to even them out. A test stays exact, but its estimate can be "
        "biased."
    )


def _some(shown: list[str], count: int) -> str:
    more = f" and {counted(count - len(shown), 'more row')}" if count > len(shown) else ""
    return ", ".join(shown) + more


def _reach_warnings(standing: Standing, request: Request) -> list[str]:
    if not standing.assured:
        return [
            f"The best {100 * (request.best or 1):g}% of the splits could not be told from only "
            f"{standing.compared:,} at random, so the draws may reach past it."
        ]
    cut_off = request.best or _USUAL_BEST
    if standing.reach is None or standing.reach <= max(cut_off, 1 / standing.compared):
        return []
    of_all = f"of all {standing.compared:,} splits"
    if not standing.listed:
        of_all = f"of all the splits, to judge by {standing.compared:,} at random"
    if request.best is not None:
        return [f"No split was found within the best {100 * cut_off:g}% {of_all}."]
    return [
        say(
            "The draws reach past the best tenth, to the best {:.0%} {}, so a poorly matched one "
            "may be picked. --best=0.1 draws only from the best tenth.",
            standing.reach,
            of_all,
        )
    ]


def _constant_pairs(draws: Array, linear: LinearConstraints) -> tuple[Array | None, Array | None]:
    """The pairs that are always together, and those that never are, with no rule that says so."""
    n = draws.shape[1]
    if n > limits.PAIRED_ROWS:
        return None, None
    marks = np.zeros((n, n), np.uint8)
    _mark_pairs(np.ascontiguousarray(draws.T, np.int32), marks)
    units = linear.row_labels(np.arange(linear.units))
    fixed = linear.fixed[units] >= 0
    marks[(units[:, None] == units) | (fixed[:, None] & fixed)] = 0
    if linear.exclusive.any():
        sets = linear.demands[:, np.flatnonzero(linear.exclusive)][units]
        marks[(sets @ sets.T).nonzero()] = 0
    return np.argwhere(marks == _ALWAYS), np.argwhere(marks == _NEVER)


@kernel
def _mark_pairs(groups: Array, marks: Array) -> None:
    """Mark each pair i < j whose `groups` agree in every draw, or differ in every draw."""
    for i in range(len(groups)):
        for j in range(i + 1, len(groups)):
            first = groups[i, 0] == groups[j, 0]
            draw = 1
            while draw < groups.shape[1] and (groups[i, draw] == groups[j, draw]) == first:
                draw += 1
            if draw == groups.shape[1]:
                marks[i, j] = _ALWAYS if first else _NEVER


def lottery_facts(
    lottery: Lottery, count: int, groups: list[str], row_name: Callable[[int], str]
) -> list[str]:
    """A few sentences on the chances and the pairs."""
    said = [f"One of {counted(count, 'distinct split')}, picked at random."]
    # A row with one group in every draw would hide the range of the others.
    certain = lottery.chances.max(axis=1) == 1
    if not certain.all():
        said.append(f"A row's chance is {chance_ranges(lottery.chances[~certain], groups)}.")
    if certain.any():
        rows = listed([row_name(row) for row in np.flatnonzero(certain)[:_SHOWN_PAIRS].tolist()])
        many = counted(int(certain.sum()), "row")
        said.append(f"Every draw gives the same group to {many}, such as {rows}.")
    if lottery.always is None or lottery.never is None:
        return [*said, f"Pairs are not examined past {limits.PAIRED_ROWS:,} rows."]
    if len(lottery.always) + len(lottery.never) == 0:
        return [*said, "No pair is always or never together, unless a rule says so."]
    for word, pairs in ("Always", lottery.always), ("Never", lottery.never):
        shown = [f"{row_name(a)} and {row_name(b)}" for a, b in pairs[:_SHOWN_PAIRS].tolist()]
        more = f"; and {len(pairs) - len(shown):,} more pairs" if len(pairs) > len(shown) else ""
        if shown:
            said.append(f"{word} together: {'; '.join(shown)}{more}.")
    return said


def chance_ranges(chances: Array, groups: list[str]) -> str:
    if len(groups) > _SHOWN_GROUPS:
        return f"{_span(chances)} for each group"
    return ", ".join(
        f"{_span(own)} for {group}" for group, own in zip(groups, chances.T, strict=True)
    )


def _span(chances: Array) -> str:
    return " to ".join(dict.fromkeys([f"{chances.min():.0%}", f"{chances.max():.0%}"]))
