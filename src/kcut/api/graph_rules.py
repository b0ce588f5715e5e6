"""The arguments of `solve` that are only for a graph's parts."""

from typing import Any, NamedTuple

from kcut.options.mentions import say
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.graph_parts import Connected, Tolerance, as_node_weights
from kcut.problem.graph import Graph
from kcut.problem.instance import Problem
from kcut.support.errors import InputError, finite_number
from kcut.support.messages import joined, keyword
from kcut.support.types import ROUNDINGS, Method

_USUAL_TOLERANCE = 0.03  # the default of METIS's k-way routine, and of KaHIP
_WITH_CONNECTED = ("sizes", "caps")


class GraphRules(NamedTuple):
    """As the user gave them."""

    node_weights: Any = None
    tolerance: float | None = None
    connected: bool = False

    def added_to(
        self, constraints: Constraints, problem: Problem, method: Method
    ) -> tuple[Constraints, list[str]]:
        """The constraints with these, and the notes on what was assumed."""
        if self.connected not in (True, False):
            raise InputError(f"connected must be True or False, not {self.connected!r}.")
        values = self._replace(connected=self.connected or None)._asdict()  # type: ignore[arg-type]
        asked = joined(" and ", [keyword(name) for name in values if values[name] is not None])
        if not isinstance(problem, Graph):
            if asked:
                raise InputError(asked + " can be used only with a graph.")
            return constraints, []
        if asked and (method in ROUNDINGS or (self.connected and method == "exact")):
            raise InputError(asked + f" cannot be used with method {method!r}; use 'auto'.")
        others = [name for name in constraints.names if name not in _WITH_CONNECTED]
        if self.connected and others:
            raise InputError(say("--connected does not go with {}.", keyword(others[0])))
        notes: list[str] = []
        tolerance = self._tolerance(problem, constraints, notes)
        if asked and not (problem.edges().weights < 0).any():
            notes.append(say("This is the largest cut. For the least, use --negate."))
        return constraints.also(tolerance).also(Connected() if self.connected else None), notes

    def _tolerance(
        self, graph: Graph, constraints: Constraints, notes: list[str]
    ) -> Tolerance | None:
        share = self.tolerance
        if share is None and (
            self.node_weights is not None or (self.connected and not constraints.names)
        ):
            share = _USUAL_TOLERANCE
            notes.append(say("A part may weigh 3% more than the mean; --tolerance overrules."))
        if share is None:
            if graph.node_weights is not None:
                notes.append(say("The nodes' own weights are not used; --tolerance balances them."))
            return None
        given = graph.node_weights if self.node_weights is None else self.node_weights
        weights = None if given is None else as_node_weights(given, graph)
        share = finite_number(share, "tolerance")
        if share >= 1:
            notes.append(say("--tolerance is a share, so {:g} allows {:.0%} more.", share, share))
        return Tolerance.of(graph, constraints.spec.k, share, weights)
