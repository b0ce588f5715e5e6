"""Edges as a file lists them, and the graph that they make."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from kcut.formats.notes import counted, quoted
from kcut.formats.options import Repeats
from kcut.options.mentions import say
from kcut.problem.conversion import check_no_integer_is_rounded
from kcut.problem.graph import Graph, assemble
from kcut.support.arrays import EXACT_INTEGERS, Array
from kcut.support.errors import InputError

WEIGHT_NAMES = ("weight", "value", "cost", "w")  # in order of preference


class Listing(NamedTuple):
    """The ends are positions in `nodes`. An edge may be repeated, or be a loop."""

    heads: Array
    tails: Array
    weights: Array
    nodes: Sequence[Any]
    notes: tuple[str, ...] = ()
    node_weights: Array | None = None
    ids: Sequence[Any] = ()  # the file's own, where the nodes go by their labels

    def graph(self, repeats: Repeats | None, name: str) -> Graph:
        """The graph, with notes on what was dropped or added up."""
        notes = list(self.notes)
        loops = self.heads == self.tails
        if loops.any():
            node = quoted(self.nodes[self.heads[loops.argmax()]])
            notes.append(
                f"Dropped {counted(int(loops.sum()), 'loop')} from a node to itself, as at {node}, "
                "since no cut holds one."
            )
        graph = assemble(self.heads, self.tails, self.weights, self.nodes)
        if graph.m < len(loops) - loops.sum():
            graph = self._with_repeats(graph, np.flatnonzero(~loops), repeats, name, notes)
        graph.notes = tuple(notes)
        graph.node_weights = self.node_weights
        graph._file_ids = self.ids
        return graph

    def _with_repeats(
        self, graph: Graph, rows: Array, repeats: Repeats | None, name: str, notes: list[str]
    ) -> Graph:
        low = np.minimum(self.heads, self.tails)[rows].astype(np.int64)
        pairs = low * graph.n + np.maximum(self.heads, self.tails)[rows]
        _, first, which = np.unique(pairs, return_index=True, return_inverse=True)
        repeated = len(rows) - len(first)
        if repeated and repeats == "once":
            differ = self.weights[rows] != self.weights[rows[first]][which]
            if differ.any():
                at = rows[differ.argmax()]
                raise InputError(
                    f"{name} lists the edge ({self.nodes[self.heads[at]]}, "
                    f"{self.nodes[self.tails[at]]}) with different weights, so it cannot count "
                    + say("once. Pass --repeats=add.")
                )
            once = rows[first]
            graph = assemble(self.heads[once], self.tails[once], self.weights[once], self.nodes)
            notes.append(
                say("Dropped {} of edges; --repeats overrules.", counted(repeated, "repeat"))
            )
        elif repeated:
            doubled = bool((np.bincount(which) == 2).all())
            what = "Every edge is listed twice" if doubled else "Some edges are listed again"
            notes.append(
                f"{what}, in either direction. Added up {counted(repeated, 'repeat')}; "
                + say("--repeats=once counts each edge once.")
            )
        if graph.m < len(first):
            notes.append(f"Dropped {counted(len(first) - graph.m, 'edge')} of weight 0.")
        return graph


class Edge(NamedTuple):
    """`numbers` holds its numeric attributes, as they are written."""

    head: Any
    tail: Any
    numbers: Mapping[str, str]


def by_ids(
    ids: list[Any], labels: list[Any], edges: list[Edge], asked: str | None, name: str,
    defaults: Mapping[str, str] | None = None,
) -> Listing:  # fmt: skip
    """Edges between declared nodes, which go by their labels if those are all distinct."""
    places = {node: place for place, node in enumerate(ids)}
    if None in places or len(places) < len(ids):
        raise InputError(f"{name} has a node with no id, or two nodes with the same one.")
    ends = np.empty((len(edges), 2), np.int32)
    for index, (head, tail, _) in enumerate(edges):
        try:
            ends[index] = places[head], places[tail]
        except KeyError as error:
            raise InputError(
                f"Edge {index + 1} of {name} ends at {error.args[0]!r}, which is not a node."
            ) from None
    weights, notes = attribute_weights([edge.numbers for edge in edges], asked, name, defaults)
    named = None not in labels and "" not in labels and len(set(labels)) == len(ids)
    nodes = tuple(labels if named else ids)
    return Listing(ends[:, 0], ends[:, 1], weights, nodes, notes, ids=tuple(ids))


def attribute_weights(
    edges: list[Mapping[str, str]], asked: str | None, name: str,
    defaults: Mapping[str, str] | None = None,
) -> tuple[Array, tuple[str, ...]]:  # fmt: skip
    """The weights among the edges' numeric attributes, and notes that say which they are."""
    defaults = defaults or {}
    numeric = list(dict.fromkeys(chain(defaults, chain.from_iterable(edges))))
    attribute = _weight_attribute(numeric, asked, name)
    if attribute is None:
        unused = say("; --weight can name one of {}", numeric) if numeric else ""
        return np.ones(len(edges)), (say("Every edge weighs 1{}.", unused),)
    notes = [say("The weights are the edges' {!r}; --weight overrules.", attribute)]
    default = defaults.get(attribute, "1")
    if lacking := sum(attribute not in numbers for numbers in edges):
        notes.append(say("The weight is {} for {} with none.", default, counted(lacking, "edge")))
    weights = np.empty(len(edges))
    for index, numbers in enumerate(edges):
        weight = numbers.get(attribute, default)
        try:
            weights[index] = float(weight)
        except ValueError:
            raise InputError(
                f"Edge {index + 1} of {name} has the weight {quoted(weight)}."
            ) from None
        if EXACT_INTEGERS <= abs(weights[index]) < np.inf and weight.strip("+- ").isdecimal():
            check_no_integer_is_rounded(int(weight), f"In edge {index + 1}, the weight")
    return weights, tuple(notes)


def _weight_attribute(numeric: list[str], asked: str | None, name: str) -> str | None:
    folded = {attribute.casefold(): attribute for attribute in reversed(numeric)}
    if asked is None:
        return next((folded[word] for word in WEIGHT_NAMES if word in folded), None)
    if asked.casefold() not in (*folded, "none"):
        raise InputError(
            say("--weight names {!r}, but the edges of {} have {}.", asked, name, numeric)
        )
    return asked if asked in numeric else folded.get(asked.casefold())
