"""A certificate for each clause of each check, which that clause alone refutes."""

from typing import NamedTuple
from unittest import mock

import numpy as np

from checker.by_hand import claiming, graph, qubo, rows
from kcut_check.verdict import check

FIVE = rows([3, 3, 2, 2, 2])  # the best cut is 36
EVEN = [0, 0, 1, 1, 1]
UNEVEN = [0, 1, 0, 1, 0]
HARD = rows([9, 9, 9, 5])  # only a search shows that the best is 18 against 14, with a cut of 252
HARD_BEST = [0, 0, 1, 1]
HARD_WORSE = [0, 1, 1, 1]
TRIANGLE = graph(3, (0, 1, 1), (0, 2, 1), (1, 2, 1))
CLIQUE = graph(5, *((i, j, 1) for j in range(5) for i in range(j)))
SIGNED = graph(3, (0, 1, 1), (0, 2, -1), (1, 2, 1))
PRODUCT = qubo(2, (0, 0, -1), (1, 1, -1), (0, 1, 3))  # the least value is −1
LEAST = {"maximise": False, "bound": -2}
WITNESS = {"diagonal": [1.5] * 3, "heads": [], "tails": [], "multipliers": []}
CAP = [{"limit": 6, "column": 0}]


class Damage(NamedTuple):
    """`limits` lowers size limits, by their module and name, so that tiny data passes them."""

    words: str
    data: object
    labels: list
    content: dict
    limits: dict

    def refuted(self):
        patches = [mock.patch(f"kcut_check.{name}", own) for name, own in self.limits.items()]
        for patch in patches:
            patch.start()
        try:
            verdict = check(self.data, np.array(self.labels), self.content)
        finally:
            for patch in patches:
                patch.stop()
        return not verdict.valid and self.words in verdict.reason


def five(words, labels=EVEN, k=2, cut=36, data=FIVE, limits=None, **keys):
    return Damage(words, data, labels, claiming(data, k, cut, **keys), limits or {})


def hard(words, labels=HARD_WORSE, cut=252, **keys):
    return five(words, labels, 2, cut, HARD, exhausted=True, **keys)


def triangle(words, labels=(0, 0, 1), k=2, cut=99, data=TRIANGLE, **keys):
    return five(words, list(labels), k, cut, data, **keys)


def dual(words, limits=None, **changes):
    return triangle(words, witness=WITNESS | changes, limits=limits)


def pair(words, head, tail, multiplier=0):
    return dual(words, heads=[head], tails=[tail], multipliers=[multiplier])


def tree(words, *entries, **keys):
    return triangle(words, tree={"trees": [list(entries)]}, **keys)


def leaf(words, limits=None, **texts):
    return tree(words, texts, limits=limits)


def rules(words, limits=None, **stored):
    return five(words, enumeration={"rules": stored}, limits=limits)


def product(words, vector=(1, 0), k=2, **keys):
    return five(words, list(vector), k, 4, PRODUCT, **{"qubo": LEAST} | keys)


def loads(words, labels=EVEN, bound=1, **keys):
    return five(words, labels, objective="largest", largest_bound=bound, **keys)


def without(damage, key):
    return damage._replace(content={k: own for k, own in damage.content.items() if k != key})


DAMAGES = [
    without(five("'slack' is missing"), "slack"),
    five("'bonus' is missing, malformed or unknown", bonus=1),
    five("'slack' is missing, malformed", slack=0.5),
    five("altered", checksum="0"),
    five("other data: graph", kind="graph"),
    five("digests differ", digest="0"),
    five("lacks one of its keys", objective="largest"),
    five("lacks one of its keys", parts_bound=1),
    five("lacks one of its keys", qubo=LEAST),
    five("lacks one of its keys", prices=[[0, 1]]),
    five("a price or its row", parts_bound=1, caps=CAP, prices=[[5, 1]]),
    five("a price or its row", parts_bound=1, caps=CAP, prices=[[0, 0]]),
    triangle("a graph has no imbalance", imbalance_bound=0),
    product("two parts", k=3),
    product("two parts", sizes="equal"),
    product("two parts", enumeration={"rules": {"together": [[0, 1]]}}),
    five("lacks one of its keys", rules={"connected": True}),
    triangle("not one for each node", rules={"tolerance": 0, "node_weights": [[1, 1]]}),
    triangle("that the tolerance allows", labels=[0, 0, 0], rules={"tolerance": 0.4}),
    triangle("not connected", data=graph(3, (0, 2, 1), (1, 2, 1)), rules={"connected": True}),
    five("k or the slack", k=10**6 + 1),
    five("k or the slack", slack=-1),
    five("not k counts", sizes=[2, 3, 0]),
    five("not k counts", sizes=[6, -1]),
    five("not k counts", sizes=[2.5, 2.5]),
    five("not k counts", sizes=[2, 2]),
    five("its shares", shares=[0.2, 0.3, 0.5]),
    five("its shares", shares=[0, 1]),
    five("its shares", shares=[2, 1]),
    five("do not fit the 5 rows", labels=[0, 1]),
    triangle("labels do not fit", labels=[0, 1]),
    triangle("labels do not fit", labels=["0", "1", "0"]),
    five("labels do not fit", labels=[0, 0, 1, 1, 2]),
    five("labels do not fit", labels=[0, 0, 1, 1, -1]),
    five("labels do not fit", labels=[0, 0, 1, 1, 0.5]),
    five("part sizes", sizes=[3, 2]),
    five("sums are past the size limit", limits={"features._MOST_SUMS": 1}),
    five("an upper bound of 35", cut=35),
    five("an imbalance of at least 0.1", imbalance_bound=0.1),
    five("has no witness", relaxation=99),
    triangle("a relaxation of 2", witness=WITNESS, relaxation=2),
    five("a cut of 36.0, over", UNEVEN, cut=35, exhausted=True),
    five("a cut of 36.0, over", cut=35, exhausted=True, constraints=["apart"]),
    five("an imbalance of 0.0, under", imbalance_bound=1, exhausted=True),
    dual("wrong lengths", diagonal=[2, 2]),
    dual("size limit", {"dual._MOST_NODES": 2}),
    dual("wrong lengths", heads=[0]),
    pair("distinct pairs", 1, 0),
    pair("distinct pairs", -1, 0),
    pair("distinct pairs", 0, 3),
    pair("distinct pairs", 0.5, 1),
    pair("distinct pairs", 0, 1.5),
    dual("distinct pairs", heads=[0, 0], tails=[1, 1], multipliers=[0, 0]),
    pair("is negative", 0, 1, -0.1),
    dual("is huge", diagonal=[1e300] * 3),
    dual("not positive semidefinite", diagonal=[0.9] * 3),
    tree("not for such parts", {}, labels=[0, 0, 0], k=1),
    five("not for such parts", cut=99, shares=[0.25, 0.75], tree={"trees": [[{}]]}),
    tree("size limit for a proof", {}, limits={"trees._MOST_EDGES": 2}),
    tree("size limit for branching", [0, 1], {}, {}, limits={"trees._MOST_BRANCHED": 2}),
    tree("its depth", [0, 1], {}, {}, limits={"trees._DEEPEST": 1}),
    triangle("not valid with sizes", sizes="equal", tree={"removed": "", "trees": [[{}]]}),
    five("not valid with sizes or for rows", tree={"removed": "", "trees": [[{}]]}),
    triangle("one tree for each", tree={"trees": []}),
    triangle("that the graph lacks", tree={"removed": "0 0", "trees": []}),
    five("no reduction allows", data=CLIQUE, tree={"removed": "0", "trees": [[{}]]}),
    five("no reduction allows", k=4, data=CLIQUE, tree={"removed": "0", "trees": [[{}]]}),
    triangle("no reduction allows", k=3, data=SIGNED, tree={"removed": "0", "trees": [[{}]]}),
    tree("after its last leaf", {}, {}),
    tree("do not cover", [0, 1], {}),
    tree("that the data lacks", [-1, 1], {}, {}),
    tree("that the data lacks", [0, 3], {}, {}),
    tree("already decided", [1, 1], {}, {}),
    tree("already decided", [0, 1], {}, [0, 1], {}, {}, k=3),
    leaf("not a finite number", diagonal="1 1 nan"),
    leaf("wrong number", cuts="1 2 0"),
    leaf("wrong number", size_multipliers="1"),
    leaf("wrong number", diagonal="9"),
    leaf("not positive semidefinite", diagonal="0.9 0.9 0.9"),
    leaf("lists no nodes", cuts="1 2.5 0", multipliers="1"),
    leaf("lists no nodes", cuts="1 4 0", multipliers="1"),
    leaf("lists no nodes", cuts="1 2 0 3", multipliers="1"),
    leaf("limit for its cuts", cuts="1 " * 65 + "0", multipliers="1"),
    leaf("limit for its cuts", {"leaves._MOST_ENTRIES": 3}, cuts="1 2 0", multipliers="1"),
    leaf("multipliers of sizes", {"leaves._MOST_ENTRIES": 3}, size_multipliers="0 0 0 0"),
    leaf("wrong number", vectors="1 1", vector_multipliers="1"),
    leaf("limit for vectors", {"leaves._MOST_ENTRIES": 3}, vectors="1 1 1", vector_multipliers="1"),
    leaf("invalid vector", vectors="1 1 0.5", vector_multipliers="1"),
    leaf("invalid vector", vectors="1 1 1e17", vector_multipliers="1e-40"),
    leaf("invalid vector", vectors="1 1 1", vector_multipliers="-1"),
    leaf("multiplier is negative", cuts="1 2 3 0", multipliers="-1"),
    leaf("multiplier is negative", cuts="1 2 0", multipliers="-1"),
    tree("is negative", [0, 1], {}, {"cuts": "-1 1 0", "multipliers": "-1"}, k=3),
    rules("'colour' is malformed or unknown", colour=[]),
    rules("'apart' is malformed", apart=[[0, 5]]),
    rules("constraints are past the size limit", {"rules._MOST_CELLS": 1}, apart=[[0, 2]]),
    rules("out of range", caps=[[[1, 1, 1, 1, -1], 9]]),
    rules("out of range", caps=[[[1, 1, 1, 1, 1], -1]]),
    rules("out of range", caps=[[[1, 1, 1, 1, 1e300], 9]]),
    rules("is for: apart", apart=[[0, 1]]),
    hard("its own labels", enumeration={"rules": {}, "labels": [0, 1]}),
    hard("its own labels", enumeration={"rules": {}, "labels": [0, 0, 2, 2]}),
    hard("its own labels", enumeration={"rules": {"apart": [[0, 1]]}, "labels": HARD_BEST}),
    hard("is better", cut=207, enumeration={"rules": {}, "labels": HARD_WORSE}),
    loads("a load is negative", cut=99, data=rows([3, 3, 2, 2, -2])),
    loads("more than is proven", UNEVEN, 1.1),
    loads("under the 1.2", UNEVEN, 1.2, exhausted=True, constraints=["apart"]),
    loads("the data is past the size limit", limits={"rows._MOST_CELLS": 4}),
    five("more into a part", UNEVEN, parts_bound=2, caps=CAP),
    five("no column of the data", parts_bound=1, caps=[{"limit": 6, "column": 1}]),
    five("but only 2 are proven", [0, 0, 1, 1, 2], 3, 99, parts_bound=3, caps=CAP),
    five("2 parts, under the 3", parts_bound=3, parts_exhausted=True, caps=CAP),
    five(
        "but 2 do", [0, 0, 1, 1, 2], 3, 99, parts_bound=3, parts_exhausted=True, caps=CAP,
        enumeration={"rules": {"caps": [[[3, 3, 2, 2, 2], 6]]}},
    ),
    product("the vector does not fit", [1, 0, 0]),
    product("the vector does not fit", [1, 2]),
    product("it claims a bound of -1", qubo={"maximise": False, "bound": -1}),
]  # fmt: skip
