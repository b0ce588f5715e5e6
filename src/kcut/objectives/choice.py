"""Which objectives a call to `solve` asks for."""

from typing import NamedTuple

from kcut.objectives.base import Bounded, Goal
from kcut.objectives.fewest import FewestParts
from kcut.objectives.imbalance import Imbalance
from kcut.objectives.largest import LargestLoad
from kcut.problem.features import Features
from kcut.problem.graph import Graph
from kcut.problem.instance import Problem
from kcut.steps.features.incumbent import Style
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.types import ROUNDINGS, Method, Numbers, Oversize


class Aim(NamedTuple):
    """The objective's name, whether the fewest parts come first, and other things as given."""

    name: str = "imbalance"
    fewest: bool = False
    shares: Numbers | None = None
    max_moves: int | None = None
    oversize: Oversize = "error"

    def within_moves(
        self, problem: Problem, method: Method, initial: Array, k: int
    ) -> tuple[list[Goal], Bounded]:
        from kcut.objectives.moves import FewMoves  # the wishes' kernels are slow to load
        from kcut.objectives.wishes import WishedImbalance

        assert self.max_moves is not None and isinstance(problem, Features)
        goals: list[Goal] = [FewMoves(initial, k, self.max_moves)]
        if self.name == "largest":
            return goals, LargestLoad(problem, method, Style(), self.shares)
        return goals, WishedImbalance(problem)

    def stack(self, problem: Problem, method: Method) -> tuple[list[Goal], Bounded]:
        goals: list[Goal] = []
        style = Style(proves=True)
        if self.fewest:
            goals.append(FewestParts(_loads(problem, method, "The fewest parts"), method))
            style = Style(keeps_start=True, many_parts=True)
        if self.name == "largest":
            loads = _loads(problem, method, "The objective 'largest'")
            return goals, LargestLoad(loads, method, style, self.shares)
        if isinstance(problem, Graph):
            from kcut.objectives.cut import Cut  # its kernels are slow to load

            return goals, Cut(problem, method)
        return goals, Imbalance(problem, method, style, own_scales=True)


def _loads(problem: Problem, method: Method, aim: str) -> Features:
    if isinstance(problem, Graph):
        raise InputError(f"{aim} can be sought only for rows of numbers, not for a graph.")
    if method in ROUNDINGS:
        raise InputError(f"{aim} cannot be sought with method {method!r}; use 'auto'.")
    return problem
