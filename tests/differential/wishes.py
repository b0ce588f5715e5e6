"""Tables with wishes, in any mix with the rules, with several rounds and with lotteries."""

import itertools
from collections import Counter

import numpy as np

import kcut
from differential import splits
from differential.features import gave_way
from differential.splits import ROUNDING

_MOST_SCHEDULES = 2_000_000  # that are tried, to tell the fewest pairs


def random_instance(rng):
    table, asked = splits.random_instance(rng)
    n = len(table["x"])
    k = len(asked["names"])
    for rule in "fixed", "together", "apart", "clusters", "previous":
        if rng.random() < 0.5:  # with them all, most instances would be impossible
            asked.pop(rule, None)
    if "clusters" not in asked:
        asked.pop("shares", None)
    asked["names"] = [f"g{part}" for part in range(k)]
    for column in asked.get("fixed", ()):
        table[column] = [None if part is None else f"g{part}" for part in table[column]]

    def lists(choices, longest, filled):
        def cell(row):
            drawn = rng.permutation(choices(row))[: rng.integers(1, longest + 1)]
            return ";".join(drawn) if row == 0 or rng.random() < filled else None

        return [cell(row) for row in range(n)]

    columns = {
        "one_of": lambda: lists(lambda row: np.delete(table["name"], row), 2, 0.7),
        "never_alone": lambda: lists(lambda _: list("abc"), rng.integers(1, 3), 0.8),
        "cover": lambda: lists(lambda _: list("abc"), 2, 0.7),
        "common": lambda: lists(lambda _: list("abcd"), 3, 0.9),
        "stay": lambda: lists(lambda _: asked["names"], 1, 0.8),
        "prefer": lambda: lists(lambda _: asked["names"], 3, 0.8),
    }
    for wish in rng.permutation(list(columns))[: rng.integers(1, 5)].tolist():
        table[wish] = columns[wish]()
        asked[wish] = wish
    if "stay" in asked and rng.random() < 0.4:
        asked["max_moves"] = int(rng.integers(n // 2 + 1))
    if rng.random() < 0.25:
        asked["rounds"] = int(rng.integers(2, 4))
    if "draws" in asked:
        asked["draws"] = min(asked["draws"], 10)
    return splits.Instance(table, asked)


def needs_no_walk(instance):
    """Whether clause learning alone can reach every goal. It does not count pairs."""
    return not instance.asked.keys() & {"previous", "rounds"}


class Truth(splits.Truth):
    """Each measure of every labelling, as the manual words it."""

    def __init__(self, table, asked):
        numbered = {
            column: [cell and int(cell[1:]) for cell in table[column]]
            for column in asked.get("fixed", ())
        }
        super().__init__(table | numbered, asked)
        labels = self.every.labels
        self.lacking = self._lacking(labels)
        self.measures = {}
        if asked.keys() & {"one_of", "never_alone", "cover", "common"}:
            self.measures["unmet"] = sum(own.astype(int) for own in self.lacking.values())
        if "stay" in asked:
            homes = self._lists("stay").items()
            self.measures["moves"] = sum(labels[:, row] != int(own[0][1:]) for row, own in homes)
        if "prefer" in asked:
            self.measures["ranks"] = self._ranks(labels)
        if "max_moves" in asked:
            self.measures = {"moves": self.measures["moves"]} | self.measures

    def _lists(self, wish):
        cells = self._table[wish] if wish in self._asked else []
        return {row: cell.split(";") for row, cell in enumerate(cells) if cell}

    def _holders(self, wish):
        lists = self._lists(wish)
        values = {value for own in lists.values() for value in own}
        return {value: [row for row in lists if value in lists[row]] for value in values}

    def _lacking(self, labels):
        """For each single wish, the labellings that leave it unmet."""
        counts = self.every.counts
        lacking = {}
        for row, names in self._lists("one_of").items():
            friends = [int(name[1:]) for name in names]
            lacking["one_of", row] = (labels[:, friends] != labels[:, [row]]).all(axis=1)
        for value, rows in self._holders("never_alone").items():
            for row in rows:
                alike = labels[:, rows] == labels[:, [row]]
                lacking["never_alone", row, value] = alike.sum(axis=1) == 1
        for part in range(self.every.k):
            for value, rows in self._holders("cover").items():
                lacking["cover", part, value] = counts(rows)[:, part] == 0
            if bound := list(self._lists("common")):
                holders = self._holders("common").values()
                shared = [counts(rows)[:, part] == counts(bound)[:, part] for rows in holders]
                lacking["common", part] = ~np.any(shared, axis=0)
        return lacking

    def _ranks(self, labels):
        rankings = self._lists("prefer")
        unlisted = 2 * max(map(len, rankings.values())) + 1
        total = 0
        for row, own in rankings.items():
            names = self._asked["names"]
            costs = [own.index(name) + 1 if name in own else unlisted for name in names]
            total += np.array(costs)[labels[:, row]]
        return total

    def pairs_of(self, places):
        """In one schedule: a pair counts once for each two rounds that it shares."""
        repeats = sum(self._shared([a], [b]).item() for a, b in itertools.combinations(places, 2))
        return repeats + self.pairs[places].sum()

    def fewest_pairs(self, allowed, rounds):
        """None if there are too many schedules to try."""
        places = np.flatnonzero(allowed)
        if len(places) ** rounds > _MOST_SCHEDULES:
            return None
        shared = self._shared(places, places) if rounds > 1 else None
        picks = np.ix_(*[range(len(places))] * rounds)
        total = sum(self.pairs[places][own] for own in picks)
        return (total + sum(shared[a, b] for a, b in itertools.combinations(picks, 2))).min()

    def _shared(self, first, second):
        rows, others = np.triu_indices(self.every.n, 1)
        meets = (self.every.labels[:, rows] == self.every.labels[:, others]).astype(int)
        return meets[first] @ meets[second].T


def check(instance, rng):
    table, asked = instance
    truth = Truth(table, asked)
    allowed = truth.ruled & truth.stratified
    try:
        split = kcut.split(table, threads=1, **asked)
    except kcut.InfeasibleError as error:
        assert error.proven, "undecided"
        assert not allowed.any(), "impossible, but it is feasible"
        return "impossible"
    if not allowed.any():
        assert gave_way(split.result), "strata gave way in silence"
        allowed = truth.ruled
    places = [truth.every.index(labels) for labels in split.rounds]
    assert len(places) == asked.get("rounds", 1)
    assert allowed[places].all(), "the answer breaks a rule"
    assert kcut.verify(split.features, split.labels, split.result.certificate).valid
    check_lists(split, asked, truth, places, allowed)
    best, proven = check_goals(split, asked, truth, places, allowed)
    assert proven or not split.result.optimal, "optimal, though a goal is open"
    if split.draws is not None:
        drawn = [truth.every.index(labels) for labels in split.draws]
        assert best[drawn].all(), "a draw breaks a rule, or is worse on a wish"
        assert drawn.count(places[0]) == 1 and len(set(drawn)) == len(drawn)
        if np.bincount(split.labels, minlength=truth.every.k).min() > 0:
            splits.check_p_value(split, rng.integers(0, 5, truth.every.n).tolist())
        return "wishes by lottery"
    imbalances = truth.imbalances(split.features)
    assert np.isclose(split.result.imbalance, imbalances[places[0]], ROUNDING, ROUNDING)
    if truth.even_columns[places].all():
        best &= truth.even_columns
    if not gave_way(split.result):
        least = imbalances[best].min() * (1 + ROUNDING) + ROUNDING
        assert split.result.imbalance_bound <= least, "false bound, or false optimal"
    return "wishes proven" if proven else "wishes not proven"


def check_goals(split, asked, truth, places, allowed):
    """Returns the labellings that are as good on every goal, and whether all those are proven."""
    goals = split.result.goals
    proven = True
    for name, values in truth.measures.items():
        value = values[places].max()
        spare = asked.get("max_moves", 0) if name == "moves" else 0
        assert goals[name]["value"] == value, f"false value of {name}"
        assert goals[name]["bound"] <= values[allowed].min(), f"false bound on {name}"
        least = max(values[allowed].min(), spare)
        assert value <= least or gave_way(split.result), f"{name} could be lower"
        proven &= value <= max(goals[name]["bound"], spare)
        allowed = allowed & (values <= max(value, spare))
    if pairs := goals.get("pairs") or goals.get("previous"):
        assert pairs["value"] == truth.pairs_of(places), "false number of pairs"
        fewest = truth.fewest_pairs(allowed, len(places))
        assert fewest is None or pairs["bound"] <= fewest, "false bound on the pairs"
        proven &= pairs["value"] == pairs["bound"]
        allowed = allowed & (truth.pairs <= pairs["value"])
    return allowed, proven


def check_lists(split, asked, truth, places, allowed):
    """The unmet wishes are all listed, and one that "no split could help" is unmet in them all."""
    listed = Counter(own.wish for own in split.unmet if own.wish != "max_moves")
    unmet = [key for key, own in truth.lacking.items() for place in places if own[place]]
    assert listed == Counter(key[0] for key in unmet), "the list of unmet wishes is wrong"
    for own in split.unmet:
        if "No split could help" in own.text and own.wish in ("one_of", "never_alone"):
            keys = [key for key in unmet if key[:2] == (own.wish, own.rows[0])]
            assert any(truth.lacking[key][allowed].all() for key in keys), own.text
    if "stay" in asked:
        assert len(split.moved) == truth.measures["moves"][places[0]]
        over = truth.measures["moves"][places].max() > asked.get("max_moves", np.inf)
        assert over == any(own.wish == "max_moves" for own in split.unmet)
    if "prefer" in asked:
        assert split.ranks.sum() == truth.measures["ranks"][places[0]]
