"""The wishes of a table as a model for OR-Tools CP-SAT, and a plain count of them for any labels.

Neither uses kcut. Cells are text, with semicolons between the entries of a list.
"""

import itertools
import math
import time
from collections import Counter, defaultdict

from ortools.sat.python import cp_model

_WORKERS = 8  # its portfolio needs so many, even on two cores


class Wishes:
    """The rules and wishes that the keywords of `kcut.split` ask for."""

    def __init__(self, table, asked):
        self._table = table
        self._asked = asked
        self.n = len(table["name"])
        self.k = len(asked["names"])
        self._rows = {name: row for row, name in enumerate(table["name"])}
        self.friends = self._named("one_of")
        self.feuds = self._named("avoid")
        self.strata = self._holders("stratify")
        self.kinds = self._holders("never_alone")
        self.skills = self._holders("cover")
        self.hours = [self._lists(column) for column in self._columns("common")]
        parts = {str(name): part for part, name in enumerate(asked["names"])}
        self.costs = {}
        if "stay" in asked:
            self.costs["moves"] = [
                [int(bool(old) and parts[old[0]] != part) for part in range(self.k)]
                for old in self._joined("stay")
            ]
        if "prefer" in asked:
            rankings = self._joined("prefer")
            unlisted = 2 * max(map(len, rankings)) + 1
            self.costs["ranks"] = [
                [own.index(name) + 1 if name in own else unlisted for name in parts]
                for own in rankings
            ]

    def _columns(self, wish):
        columns = self._asked.get(wish, [])
        return [columns] if isinstance(columns, str) else columns

    def _lists(self, column):
        return [cell.split(";") if cell else [] for cell in self._table[column]]

    def _joined(self, wish):
        lists = [self._lists(column) for column in self._columns(wish)]
        return [[entry for own in lists for entry in own[row]] for row in range(self.n)]

    def _named(self, wish):
        lists = self._joined(wish)
        return [[self._rows[name] for name in own if name in self._rows] for own in lists]

    def _holders(self, wish):
        holders = defaultdict(list)
        for column in self._columns(wish):
            for row, values in enumerate(self._lists(column)):
                for value in values:
                    holders[column, value].append(row)
        return list(holders.values())

    def values(self, labels):
        """The unmet wishes, the moves and the sum of ranks, in the order in which they count."""
        unmet = sum(
            bool(friends) and all(labels[other] != labels[row] for other in friends)
            for row, friends in enumerate(self.friends)
        )
        for rows in self.kinds:
            unmet += list(Counter(labels[row] for row in rows).values()).count(1)
        for rows in self.skills:
            unmet += self.k - len({labels[row] for row in rows})
        for lists in self.hours:
            for part in range(self.k):
                free = [set(own) for row, own in enumerate(lists) if own and labels[row] == part]
                unmet += bool(free) and not set.intersection(*free)
        totals = {
            name: sum(own[label] for own, label in zip(costs, labels, strict=True))
            for name, costs in self.costs.items()
        }
        if "max_moves" in self._asked:
            assert totals.pop("moves") <= self._asked["max_moves"]
        return (int(unmet), *totals.values())


def _model(wishes):
    """The model, its 0/1 variable for each row and group, and the goals in order."""
    model = cp_model.CpModel()
    parts = range(wishes.k)
    x = [[model.new_bool_var("") for _ in parts] for _ in range(wishes.n)]
    for own in x:
        model.add_exactly_one(own)
    for rows in [range(wishes.n), *wishes.strata]:
        for part in parts:
            count = sum(x[row][part] for row in rows)
            model.add_linear_constraint(count, len(rows) // wishes.k, -(-len(rows) // wishes.k))
    for row, others in enumerate(wishes.feuds):
        for other in others:
            for part in parts:
                model.add_at_most_one(x[row][part], x[other][part])
    unmet = []
    for row, friends in enumerate(wishes.friends):
        if friends:
            unmet.append(model.new_bool_var(""))
            for part in parts:
                model.add_bool_or(unmet[-1], ~x[row][part], *(x[other][part] for other in friends))
    for part in parts:
        for rows in wishes.kinds:
            unmet.append(model.new_bool_var(""))
            present = model.new_bool_var("")
            for row in rows:
                model.add_implication(x[row][part], present)
            model.add(sum(x[row][part] for row in rows) + unmet[-1] >= 2 * present)
        for rows in wishes.skills:
            unmet.append(model.new_bool_var(""))
            model.add_bool_or(unmet[-1], *(x[row][part] for row in rows))
        for lists in wishes.hours:
            unmet.append(model.new_bool_var(""))
            hours = sorted({hour for own in lists for hour in own})
            chosen = {hour: model.new_bool_var("") for hour in hours}
            model.add_exactly_one(unmet[-1], *chosen.values())
            for row, own in enumerate(lists):
                if own:
                    model.add_bool_or(unmet[-1], ~x[row][part], *(chosen[hour] for hour in own))
    goals = {"unmet": sum(unmet)}
    for name, costs in wishes.costs.items():
        goals[name] = sum(
            costs[row][part] * x[row][part] for row in range(wishes.n) for part in parts
        )
    return model, x, goals


def cp_sat(table, asked, seconds):
    """Labels or None, whether every goal is proven, and the seconds of solving.

    The goals are solved in turn. Each starts from the last labels, and keeps what they reached.
    """
    model, x, goals = _model(Wishes(table, asked))
    if "max_moves" in asked:
        model.add(goals.pop("moves") <= asked["max_moves"])
    goals = [goal for goal in goals.values() if not isinstance(goal, int)]
    labels = None
    proven = True
    began = time.perf_counter()
    for place, goal in enumerate(goals):
        model.minimize(goal)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = _WORKERS
        left = max(seconds - (time.perf_counter() - began), 0)
        solver.parameters.max_time_in_seconds = left / (len(goals) - place)
        status = solver.solve(model)
        proven &= status == cp_model.OPTIMAL
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            labels = [[solver.value(own) for own in row].index(1) for row in x]
            model.add(goal <= solver.value(goal))
            model.clear_hints()
            for index, value in enumerate(solver.response_proto.solution):
                model.add_hint(model.get_int_var_from_proto_index(index), value)
    return labels, proven, time.perf_counter() - began


def repeated_pairs(schedule):
    """A pair counts once for each two rounds that it shares."""
    pairs = itertools.combinations(range(len(schedule[0])), 2)
    return sum(math.comb(sum(own[a] == own[b] for own in schedule), 2) for a, b in pairs)


def cp_sat_rounds(n, size, rounds, seconds):
    """A schedule in which no pair meets twice, or None. The usual symmetries are broken."""
    model = cp_model.CpModel()
    parts = range(n // size)
    x = [[[model.new_bool_var("") for _ in parts] for _ in range(n)] for _ in range(rounds)]
    for turn, places in enumerate(x):
        for row, own in enumerate(places):
            model.add_exactly_one(own)
            if turn == 0 or row < size:
                model.add(own[row if turn else row // size] == 1)
        for part in parts:
            model.add(sum(own[part] for own in places) == size)
    for a, b in itertools.combinations(range(n), 2):
        meetings = [model.new_bool_var("") for _ in x]
        model.add_at_most_one(meetings)
        for (places, meet), part in itertools.product(zip(x, meetings, strict=True), parts):
            model.add_bool_or(meet, ~places[a][part], ~places[b][part])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = _WORKERS
    solver.parameters.max_time_in_seconds = seconds
    if solver.solve(model) != cp_model.OPTIMAL:
        return None
    return [[[solver.value(own) for own in row].index(1) for row in places] for places in x]
