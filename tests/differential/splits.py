"""Tables under the rules that only `split` has, with earlier rounds and with lotteries."""

import itertools
import re
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import kcut
from differential.brute_force import Partitions
from differential.features import gave_way

ROUNDING = 1e-9  # of an imbalance: encoded columns are real numbers, and not exact


class Instance(NamedTuple):
    table: dict
    asked: dict

    def __repr__(self):
        return f"kcut.split({self.table}, **{self.asked})"


def random_instance(rng):
    k = int(rng.choice([2, 3, 4], p=[0.5, 0.4, 0.1]))
    n = int(rng.integers(k + 2, {2: 11, 3: 9, 4: 7}[k]))

    def codes(levels, filled=1.0):
        return [f"v{rng.integers(levels)}" if rng.random() < filled else None for _ in range(n)]

    def others(filled):
        named = (np.arange(n) + rng.integers(1, n, n)) % n
        return [f"p{other}" if rng.random() < filled else None for other in named]

    columns = {
        "stratify": lambda: [codes(2) for _ in range(rng.integers(1, 3))],
        "together": lambda: [codes(n, 0.5)],
        "apart": lambda: [codes(n, 0.5)],
        "clusters": lambda: [codes(2 * n, 0.9)],
        "partners": lambda: [others(0.15)],
        "avoid": lambda: [others(0.25)],
        "previous": lambda: [codes(rng.integers(2, 4), 0.9) for _ in range(rng.integers(1, 3))],
        "fixed": lambda: [
            [int(rng.integers(k)) if rng.random() < 0.15 else None for _ in range(n)]
        ],
    }
    table = {"name": [f"p{row}" for row in range(n)], "x": rng.integers(0, 30, n).tolist()}
    asked = {"columns": ["x"], "id": "name", "names": list(range(k)), "seed": int(rng.integers(99))}
    for rule, make in columns.items():
        if rng.random() < (0.55 if rule == "previous" else 0.22):
            made = {f"{rule}{place}": cells for place, cells in enumerate(make())}
            table |= made
            asked[rule] = list(made)
    if rng.random() < 0.6 and "clusters" in asked:
        asked["shares"] = rng.integers(1, 4, k).tolist()
    elif rng.random() < 0.6:
        asked["sizes"] = (1 + rng.multinomial(n - k, rng.dirichlet(np.ones(k)))).tolist()
    if rng.random() < 0.15:
        asked["slack"] = 1
    if rng.random() < 0.15:
        asked["match"] = str(rng.choice(["energy", "moments"]))
    elif rng.random() < 0.1 and len(set(table["x"])) > 1:
        asked["match"] = {"x": "mean"}
    if rng.random() < 0.4:
        asked["draws"] = int(rng.choice([2, 10, 5_000]))
        if rng.random() < 0.3:
            asked["best"] = float(rng.choice([0.1, 0.5]))
    return Instance(table, asked)


def asks_for_proof(instance):
    return "draws" not in instance.asked


def sets_of(cells):
    return [
        [row for row, cell in enumerate(cells) if cell == value] for value in set(cells) - {None}
    ]


class Truth:
    """The rules and the goals, as the manual words them."""

    def __init__(self, table, asked):
        self._table, self._asked = table, asked
        self.every = every = Partitions(len(table["x"]), len(asked["names"]))
        slack = asked.get("slack", 0)
        self.proportions = np.array(asked.get("sizes") or asked.get("shares") or [1] * every.k)
        self.ruled = self._placements()
        if "clusters" not in asked or "sizes" in asked:
            self.ruled &= every.in_proportion(range(every.n), self.proportions, slack)
        strata = self._columns("stratify")
        self.stratified = self._even(sets_of(list(zip(*strata, strict=True))), slack)
        self.even_columns = np.ones(len(every.labels), bool)
        if len(strata) > 1 and asked.get("match") != "moments":
            self.even_columns = self._even(self._sets("stratify"), slack)
        counts = [every.counts(rows) for rows in self._sets("previous")]
        self.pairs = sum(((own * (own - 1) // 2).sum(axis=1) for own in counts), 0 * self.ruled)

    def _columns(self, rule):
        return [self._table[name] for name in self._asked.get(rule, ())]

    def _sets(self, rule):
        return [rows for cells in self._columns(rule) for rows in sets_of(cells)]

    def _named(self, rule):
        columns = self._columns(rule)
        return [[row, int(cell[1:])] for own in columns for row, cell in enumerate(own) if cell]

    def _even(self, sets, slack):
        each = [self.every.in_proportion(rows, self.proportions, slack) for rows in sets]
        return np.all([np.ones(len(self.every.labels), bool), *each], axis=0)

    def kept_apart(self):
        return self._sets("apart") + self._named("avoid")

    def _placements(self):
        fixed = [item for own in self._columns("fixed") for item in enumerate(own)]
        allowed = self.every.allowed(
            together=self._sets("together") + self._sets("clusters") + self._named("partners"),
            apart=self.kept_apart(),
            fixed={row: part for row, part in fixed if part is not None},
        )
        for cells in self._columns("clusters"):
            alone = [row for row, cell in enumerate(cells) if cell is None]
            allowed &= self._even([[rows[0] for rows in sets_of(cells)] + alone], 0)
        return allowed

    def imbalances(self, features):
        """Of every labelling, in floats."""
        shares = self.proportions / self.proportions.sum()
        surplus = (self.every.labels[:, None, :] == np.arange(self.every.k)[:, None]) - shares[
            :, None
        ]
        return np.square(surplus @ features).sum(axis=2) @ (1 / (self.every.k * shares))


def check(instance, rng):
    truth = Truth(*instance)
    try:
        split = kcut.split(instance.table, threads=1, **instance.asked)
    except kcut.InfeasibleError as error:
        assert error.proven, "undecided"
        assert not (truth.ruled & truth.stratified).any(), "impossible, but it is feasible"
        return "impossible"
    allowed = truth.ruled & truth.stratified
    if not allowed.any():
        assert gave_way(split.result), "strata gave way in silence"
        allowed = truth.ruled
    own = truth.every.index(split.labels)
    assert allowed[own], "the answer breaks a rule"
    assert kcut.verify(split.features, split.labels, split.result.certificate).valid
    imbalances = truth.imbalances(split.features)
    assert np.isclose(split.result.imbalance, imbalances[own], ROUNDING, ROUNDING), (
        "false imbalance"
    )
    check_meetings(split, truth.pairs[own], truth.pairs[allowed].min())
    if gave_way(split.result):
        return "split not proven"

    assert truth.pairs[own] == truth.pairs[allowed].min(), "more pairs meet than need to"
    best = allowed & (truth.pairs == truth.pairs[own])
    if split.draws is not None:
        check_lottery(split, instance.asked, truth, best, imbalances, rng)
        return "lottery"
    if split.result.optimal and (best & truth.even_columns).any():
        assert truth.even_columns[own], "optimal, but the stratifying columns could be even"
    if truth.even_columns[own]:
        best &= truth.even_columns
    least = imbalances[best].min() * (1 + ROUNDING) + ROUNDING
    assert split.result.imbalance_bound <= least, "false bound, or false optimal"
    assert split.result.optimal == (split.result.stop_reason == "optimal")
    assert split.result.optimal == dict(split.facts())["Optimal"].startswith("yes")
    return "split optimal" if split.result.optimal else "split not proven"


def check_meetings(split, met, fewest):
    for text in split.constraints:
        if text.startswith("No two rows that shared"):
            assert met == 0, text
        elif said := re.search(r"meet again in (\d+) pair.*?(?:under (\d+))?\.$", text):
            assert int(said[1]) == met, text
            assert int(said[2] or met) <= fewest, text


def check_lottery(split, asked, truth, allowed, imbalances, rng):
    places = [truth.every.index(labels) for labels in split.draws]
    assert allowed[places].all(), "a draw breaks a rule, or has more pairs meet"
    assert places.count(truth.every.index(split.labels)) == 1
    assert len(set(places)) == len(places) <= asked["draws"]
    shares = truth.proportions / truth.proportions.sum()
    chances = (split.draws[:, :, None] == np.arange(len(shares))).mean(axis=0)
    assert np.allclose(split.lottery.chances, chances)
    errors = np.abs(chances - shares) / np.sqrt(shares * (1 - shares) / len(places))
    far_off = np.flatnonzero(errors.max(axis=1) > 6)
    assert set(far_off) <= set(split.lottery.uneven), "uneven chances with no warning"
    assert len(split.lottery.uneven) == 0 or split.summary().warnings

    if truth.even_columns[allowed].all():  # or else they narrow the splits that are compared
        better = np.mean(imbalances[allowed] < imbalances[places].max() * (1 - 1e-6) - ROUNDING)
        # Splits that leave alike groups empty have fewer numberings, so they count for less here.
        if (truth.every.counts(range(truth.every.n))[allowed] > 0).all():
            assert better < asked.get("best", 1), "a draw is not among the best"
            warned = any("past the best tenth" in text for text in split.summary().warnings)
            assert warned or better <= 0.1 or "best" in asked, "no warning on the draws' reach"
    if np.bincount(split.labels, minlength=len(shares)).min() > 0:
        check_p_value(split, rng.integers(0, 5, truth.every.n).tolist())


def check_p_value(split, outcome):
    k = len(split.result.sizes)

    def statistic(labels):
        groups = [list(itertools.compress(outcome, labels == group)) for group in range(k)]
        if k > 2:
            return sum(Fraction(sum(own) ** 2, len(own)) for own in groups if own)
        if not all(groups):
            return np.inf
        return abs(
            Fraction(sum(groups[0]), len(groups[0])) - Fraction(sum(groups[1]), len(groups[1]))
        )

    extreme = sum(statistic(labels) >= statistic(split.labels) for labels in split.draws)
    test = kcut.randomisation_test(outcome, split.labels, split.draws)
    assert round(test.p_value * len(split.draws)) == extreme, "false p-value"
