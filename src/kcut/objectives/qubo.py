"""A QUBO's value, which is found as the cut of the graph that equals it."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from kcut.bounds.qubo import counted_bound, qubo_claim, safely, value_bound
from kcut.objectives.base import Outcome
from kcut.objectives.cut import Cut
from kcut.problem.constraints import Constraints
from kcut.problem.qubo import AsCut
from kcut.search.graphs.network import Network
from kcut.search.graphs.runners_up import best_distinct
from kcut.support.arrays import Array
from kcut.support.exact import round_up
from kcut.support.run import Run
from kcut.support.types import Method

_SEARCH_SHARE = 0.85  # of a time limit, if more than one vector is wanted


class QuboValue(Cut):
    """With `ones`, the constraints must be those of `AsCut.with_ones`."""

    def __init__(
        self, form: AsCut, maximise: bool, method: Method, ones: int | None, solutions: int
    ) -> None:
        super().__init__(form.graph, method)
        self._form = form
        self._maximise = maximise
        self._ones = ones
        self._count = solutions
        self._counted = None if ones is None else counted_bound(form, ones)

    def solve(self, constraints: Constraints, start: Array | None, run: Run) -> Array:
        run.in_own_units = self._in_own_units
        with run.share(_SEARCH_SHARE if self._count > 1 else 1):
            labels = super().solve(constraints, start, run)
        found = [labels ^ labels[-1]]
        if self._count > 1:
            network = Network(self._form.graph.matrix(), 2)
            known = [labels, *self._solution.others()]
            others = best_distinct(network, known, self._count, self._ones is not None, run)
            found += [own for own in others if (own != found[0]).any()]
        ranked = sorted(zip(map(self._form.value, found), found, strict=True), key=self._loss)
        self._ranked = ranked[: self._count]
        return np.asarray(self._ranked[0][1])

    def _loss(self, solution: tuple[Fraction, Array]) -> Fraction:
        return -solution[0] if self._maximise else solution[0]

    def _tighter(self, bound: Fraction) -> Fraction:
        if self._counted is None:
            return bound
        return min(bound, self._counted) if self._maximise else max(bound, self._counted)

    def _in_own_units(self, cut: float, upper: float) -> tuple[float, float]:
        form = self._form
        return form.rough_value(cut), float(self._tighter(Fraction(form.rough_value(upper))))

    def _outcome(self, labels: Array) -> Outcome:
        form = self._form
        cut = super()._outcome(labels)
        assert cut.head is not None
        exact = self._ranked[0][0]
        limit = self._tighter(value_bound(form, Fraction(cut.figures["upper_bound"])))
        proven = cut.proven or exact == self._counted
        limit = exact if proven else limit
        value = safely(exact, self._maximise) if proven else float(exact)
        bound = safely(limit, self._maximise)
        gap = round_up(abs(limit - exact))
        side, best, way = ("lower", "least", "lower")
        if self._maximise:
            side, best, way = ("upper", "greatest", "higher")
        values = np.array([value, *(float(own) for own, _ in self._ranked[1:])])
        values = (np.minimum if self._maximise else np.maximum).accumulate(values)
        lines = [("Value", f"{value:.12g} ({side} bound {bound:.12g})")]
        if self._count > 1:
            lines.append(("Solutions", f"{len(values):,}, with values as far as {values[-1]:.12g}"))
        solutions = np.array([form.vector(own) for _, own in self._ranked])
        stated = self._tighter(value_bound(form, cut.head.certificate.upper_bound))
        return replace(
            cut,
            proven=proven,
            doubt=f"the {best} value is at most {gap:.4g} {way}",
            better=f"a {way} value",
            candidate="vector" if self._ones is None else f"vector with {self._ones:,} ones",
            lines=lines,
            figures={
                "value": value,
                "bound": bound,
                "gap": gap,
                "solutions": solutions,
                "values": values,
            },
            claims=[qubo_claim(form, stated, self._maximise, self._ones)],
        )
