"""Which search a graph's constraints call for."""

from kcut.problem.constraints import Constraints
from kcut.problem.graph import Graph
from kcut.problem.linear_constraints import LinearConstraints
from kcut.search.graphs.base import GraphSearch
from kcut.search.graphs.free import FreeSearch
from kcut.support.run import Run


def search_for(
    graph: Graph, constraints: Constraints, run: Run, exhaustive: bool = False
) -> GraphSearch:
    """With first labels in hand. `exhaustive` is as in `make_feasible`."""
    linear = LinearConstraints.of(constraints)
    if linear.unconstrained:
        return FreeSearch(graph, linear, run)
    from kcut.search.graphs.constrained.search import ConstrainedSearch

    return ConstrainedSearch(graph, constraints, linear, run, exhaustive)
