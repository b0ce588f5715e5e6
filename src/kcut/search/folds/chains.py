"""Annealing on folds, by short chains of moves between two of them.

The walk lowers one energy: the imbalance, plus a price for each row outside the window of sizes,
for each empty cell and for the extra imbalance. The prices adapt, so that the walk keeps crossing
the border of what the score allows. The folds with the best score on the way are kept.
"""

import math
from typing import NamedTuple

import numpy as np

from kcut.search.folds.state import Sums, Units, add, changes
from kcut.search.folds.task import TIE, FoldTask
from kcut.support import cost_model, simd
from kcut.support.arrays import Array, frozen, offsets
from kcut.support.jit import helper, kernel
from kcut.support.randomness import below, new_state, uniform

_SIZE, _EMPTY, _MAIN, _EXTRA = range(4)  # places in a score, and among the prices
_CANDIDATES = 16  # for each move of a chain after its first
_LONGEST_CHAIN = 6
_BLOCK = 32  # steps between changes of the prices and the temperature
_PRICE_STEP = 1.05
_FIRST_EXTRA = 0.05
_DEAREST_EXTRA = 0.5  # so that evening out the extra columns never outweighs the others
_DRAWS = 3  # of units with a label, among which the one from the fullest fold is moved
_MEMBER_CELLS = 4_000_000  # up to here, each fold's list has room for every unit


class _Walk(NamedTuple):
    folds: Array
    members: Array  # [fold, place]
    counts: Array  # of each fold's members
    places: Array  # of each unit among them
    figures: Array  # as a score, but with the rows outside the window in place of the spread
    window: Array  # the least and the most surplus of a fold
    prices: Array
    dearest: Array  # the limit on each price
    chain: Array
    random: Array


class _Focus(NamedTuple):
    """The columns that are off, and the units that have each, in CSC form."""

    means: Array  # what each fold's load times its weight would ideally be
    starts: Array
    users: Array
    columns: Array  # a list of those that are off ...
    lacking: Array  # ... and the fold that lacks each one most


class _Best(NamedTuple):
    folds: Array
    score: Array
    ideal: Array
    stale: Array  # the units that may have moved since, as a list ...
    listed: Array  # ... and as marks


class Annealer:
    """Invariant: `best` has the best score of all the folds that it was given or has seen."""

    def __init__(self, task: FoldTask, folds: Array, rng: np.random.Generator) -> None:
        self._task = task
        self._units = Units.of(task)
        self._random = new_state(rng)
        self.best = folds
        self.score = task.score(folds)
        self.lengths = task.matrix[:, : task.main].power(2).sum(axis=1)  # squared, of each unit
        by_column = task.matrix.tocsc()
        self._focus = _Focus(
            means=frozen(task.shares.mean(axis=0)),
            starts=frozen(by_column.indptr, np.int64),
            users=frozen(by_column.indices, np.int64),
            columns=np.zeros(task.matrix.shape[1], np.int64),
            lacking=np.zeros(task.matrix.shape[1], np.int64),
        )

    @property
    def finished(self) -> bool:
        return not self._task.ideal.beats(self.score)

    def offer(self, folds: Array) -> None:
        score = self._task.score(folds)
        if score.beats(self.score) and len(np.unique(folds)) == self._task.k:
            self.best = folds
            self.score = score

    def cool(
        self, start: Array, hot: float, cold: float, work: float, flag: Array, loose: bool = False
    ) -> None:
        """Walk from `start`. If `loose`, the window of sizes does not bind the walk."""
        task = self._task
        sums = Sums.of(task, start)
        surplus = task.surplus(self.best)
        window = np.array([-np.inf, np.inf] if loose else [surplus.min(), surplus.max()])
        outside = np.abs(sums.surplus - sums.surplus.clip(*window)).sum()
        counts = np.bincount(start, minlength=task.k)
        places = np.empty(task.units, np.int64)
        places[np.argsort(start)] = np.arange(task.units) - np.repeat(offsets(counts)[:-1], counts)
        room = min(task.units, max(2 * counts.max(), _MEMBER_CELLS // task.k)) + _LONGEST_CHAIN
        members = np.empty((task.k, room), np.int32)
        members[start, places] = np.arange(task.units)
        walk = _Walk(
            folds=start.astype(np.int64),
            members=members,
            counts=counts,
            places=places,
            figures=np.array([outside, *task.score(start)[1:]], np.float64),
            window=window,
            prices=self._first_prices(hot),
            dearest=self._dearest(hot),
            chain=np.zeros(_LONGEST_CHAIN, np.int64),
            random=self._random,
        )
        best = _Best(
            folds=self.best.astype(np.int64),
            score=np.array(self.score, np.float64),
            ideal=np.array(task.ideal, np.float64),
            stale=np.arange(task.units),
            listed=np.ones(task.units, np.bool_),
        )
        _cool(self._units, sums, walk, self._focus, best, task.grouped, hot, cold, work, flag)
        self.offer(best.folds)

    def _first_prices(self, hot: float) -> Array:
        """An empty cell starts at about what moving a unit costs."""
        size = hot / self._task.sizes.mean() if self._task.grouped else self._dearest(hot)[_SIZE]
        return np.array([size, max(self.lengths.mean(), hot), 1.0, _FIRST_EXTRA])

    def _dearest(self, hot: float) -> Array:
        """No exchange of units can be worth an empty cell, nor any of empty cells a row."""
        task = self._task
        empty = _LONGEST_CHAIN**2 * max(self.lengths.max() * task.weights.max(), hot)
        return np.array([empty * (task.labels + 1), empty, 1.0, _DEAREST_EXTRA])


@helper
def _outside(walk: _Walk, surplus: float) -> float:
    rows: float = np.rint(max(walk.window[0] - surplus, surplus - walk.window[1], 0.0))
    return rows


@helper
def _weigh(
    units: Units, sums: Sums, walk: _Walk, unit: int, source: int, target: int
) -> tuple[float, float, float, float]:
    """What a move adds to each of the walk's figures."""
    size = units.sizes[unit]
    outside = _outside(walk, sums.surplus[source] - size) - _outside(walk, sums.surplus[source])
    outside += _outside(walk, sums.surplus[target] + size) - _outside(walk, sums.surplus[target])
    empty, imbalance, extra = changes(units, sums, unit, source, target)
    return outside, empty, imbalance, extra


@helper
def _energy(walk: _Walk, figures: tuple[float, float, float, float]) -> float:
    energy = 0.0
    for place in range(len(figures)):
        energy += walk.prices[place] * figures[place]
    return energy


@helper
def _move(units: Units, sums: Sums, walk: _Walk, unit: int, target: int) -> None:
    source = walk.folds[unit]
    add(units, sums, unit, source, -1.0)
    add(units, sums, unit, target, 1.0)
    walk.counts[source] -= 1
    last = walk.members[source, walk.counts[source]]
    walk.members[source, walk.places[unit]] = last
    walk.places[last] = walk.places[unit]
    walk.members[target, walk.counts[target]] = unit
    walk.places[unit] = walk.counts[target]
    walk.counts[target] += 1
    walk.folds[unit] = target


@helper
def _list_columns(units: Units, sums: Sums, focus: _Focus) -> tuple[int, int]:
    """List the columns with an empty cell that could be filled, and then those a whole unit off.

    Returns how many there are of the first kind, and in all.
    """
    unfilled = 0
    count = 0
    for column in range(len(focus.means)):
        lacking = 0
        empty = -1
        spare = False
        least = np.inf
        most = -np.inf
        for fold in range(len(units.weights)):
            lean = sums.loads[fold, column] - focus.means[column] / units.weights[fold]
            most = max(most, lean)
            if lean < least:
                least = lean
                lacking = fold
            if column < sums.holders.shape[1]:
                spare |= sums.holders[fold, column] > units.owed[fold, column]
                if sums.holders[fold, column] < units.owed[fold, column]:
                    empty = fold
        if spare and empty >= 0:
            focus.columns[count] = focus.columns[unfilled]
            focus.lacking[count] = focus.lacking[unfilled]
            focus.columns[unfilled] = column
            focus.lacking[unfilled] = empty
            unfilled += 1
            count += 1
        elif most - least > 1 + TIE:
            focus.columns[count] = column
            focus.lacking[count] = lacking
            count += 1
    return unfilled, count


@helper
def _first_move(units: Units, sums: Sums, walk: _Walk, focus: _Focus, off: int) -> tuple[int, int]:
    """A unit and a fold. Half of the time, they might mend one of the first `off` columns."""
    unit = below(walk.random, len(walk.folds))
    if off and below(walk.random, 2):
        place = below(walk.random, off)
        column = focus.columns[place]
        first = focus.starts[column]
        fullest = -np.inf
        for _ in range(_DRAWS):
            user = focus.users[first + below(walk.random, focus.starts[column + 1] - first)]
            fullness = sums.loads[walk.folds[user], column] * units.weights[walk.folds[user]]
            if fullness > fullest:
                fullest = fullness
                unit = user
        if below(walk.random, 2) and walk.folds[unit] != focus.lacking[place]:
            return unit, focus.lacking[place]
    target = below(walk.random, len(walk.counts) - 1)
    return unit, target + (target >= walk.folds[unit])


@helper
def _best_answer(
    units: Units, sums: Sums, walk: _Walk, source: int, target: int, length: int
) -> int:
    """Among some members of `source` that are not in the chain, the best to move, or -1."""
    chosen = -1
    least = np.inf
    count = walk.counts[source]
    for _ in range(min(_CANDIDATES, (count + 1) // 2)):
        unit = walk.members[source, below(walk.random, count)]
        fresh = True
        for place in range(length):
            fresh &= walk.chain[place] != unit
        if fresh:
            energy = _energy(walk, _weigh(units, sums, walk, unit, source, target))
            if energy < least:
                least = energy
                chosen = unit
    return chosen


@helper
def _try_chain(
    units: Units, sums: Sums, walk: _Walk, unit: int, second: int, longest: int, tolerance: float
) -> tuple[bool, int]:
    """Move units between two folds until the energy is up by at most `tolerance`, or undo them.

    Returns whether the moves stand, and how many were made.
    """
    first = walk.folds[unit]
    if max(walk.counts[first], walk.counts[second]) + longest > walk.members.shape[1]:
        return False, 0
    before = sums.surplus[second]
    total = (0.0, 0.0, 0.0, 0.0)
    length = 0
    while unit >= 0:
        source = walk.folds[unit]
        target = first + second - source
        own = _weigh(units, sums, walk, unit, source, target)
        total = (total[0] + own[0], total[1] + own[1], total[2] + own[2], total[3] + own[3])
        _move(units, sums, walk, unit, target)
        walk.chain[length] = unit
        length += 1
        if _energy(walk, total) <= tolerance and walk.counts[first] and walk.counts[second]:
            for place in range(len(total)):
                walk.figures[place] += total[place]
            return True, length
        if length == longest:
            break
        source = second if sums.surplus[second] > before + TIE else first
        unit = _best_answer(units, sums, walk, source, first + second - source, length)
    for unit in walk.chain[:length]:
        _move(units, sums, walk, unit, first + second - walk.folds[unit])
    return False, length


@helper
def _order(own: float, other: float) -> int:
    if abs(own - other) <= TIE * (1 + abs(other)):
        return 0
    return -1 if own < other else 1


@helper
def _keep_if_best(sums: Sums, walk: _Walk, best: _Best, stale: int) -> int:
    """Returns how many units are stale afterwards."""
    least = np.inf
    most = -np.inf
    for surplus in sums.surplus:
        least = min(least, surplus)
        most = max(most, surplus)
    order = _order(most - least, best.score[_SIZE])
    for place in range(_EMPTY, len(best.score)):
        order = order or _order(walk.figures[place], best.score[place])
    if order >= 0:
        return stale
    for unit in best.stale[:stale]:
        best.folds[unit] = walk.folds[unit]
        best.listed[unit] = False
    best.score[_SIZE] = most - least
    for place in range(_EMPTY, len(best.score)):
        best.score[place] = walk.figures[place]
    return 0


@helper
def _adapt_prices(walk: _Walk, best: _Best, grouped: bool) -> None:
    """What the walk has too much of gets dearer, and all else cheaper."""
    if grouped:
        walk.prices[_SIZE] *= _PRICE_STEP if walk.figures[_SIZE] > 0 else 1 / _PRICE_STEP
    unfilled = walk.figures[_EMPTY] > best.ideal[_EMPTY]
    walk.prices[_EMPTY] *= _PRICE_STEP if unfilled else 1 / _PRICE_STEP
    free = _order(walk.figures[_MAIN], best.score[_MAIN]) <= 0
    walk.prices[_EXTRA] *= _PRICE_STEP if free else 1 / _PRICE_STEP
    for place in range(len(walk.prices)):
        dearest = walk.dearest[place]
        walk.prices[place] = min(max(walk.prices[place], dearest * TIE), dearest)


@kernel
def _cool(
    units: Units, sums: Sums, walk: _Walk, focus: _Focus, best: _Best, grouped: bool, hot: float,
    cold: float, budget: float, flag: Array,
) -> None:  # fmt: skip
    """Walk while the temperature falls from `hot` to `cold`, or until the best is ideal.

    Invariant: `best.folds` differs from `walk.folds` only in the first `stale` of `best.stale`.
    """
    entries = len(units.values) / len(walk.folds)
    answer_work = cost_model.CHAIN_WEIGHING + cost_model.CHAIN_ENTRY * entries
    answer_work *= min(_CANDIDATES, len(walk.folds) / len(walk.counts) / 2) / 2 + 3
    listing_work = cost_model.CHAIN_ENTRY * sums.loads.size
    stale = len(walk.folds)
    unfilled = off = 0
    work = 0.0
    next_listing = 0.0
    while work < budget and not simd.raised(flag):
        if work >= next_listing:
            unfilled, off = _list_columns(units, sums, focus)
            next_listing = work + cost_model.CHAIN_LISTING_GAP * listing_work
        temperature = hot * (cold / hot) ** (work / budget)
        for _ in range(_BLOCK):
            listed = unfilled if unfilled and below(walk.random, 2) else off
            unit, target = _first_move(units, sums, walk, focus, listed)
            longest = 2 + below(walk.random, _LONGEST_CHAIN - 1)
            tolerance = -temperature * math.log(1 - uniform(walk.random))
            stands, length = _try_chain(units, sums, walk, unit, target, longest, tolerance)
            work += answer_work * max(length, 1)
            if stands:
                for unit in walk.chain[:length]:
                    if not best.listed[unit]:
                        best.listed[unit] = True
                        best.stale[stale] = unit
                        stale += 1
                stale = _keep_if_best(sums, walk, best, stale)
        _adapt_prices(walk, best, grouped)
        ideal = True
        for place in range(len(best.score)):
            ideal &= _order(best.score[place], best.ideal[place]) <= 0
        if ideal:
            break
