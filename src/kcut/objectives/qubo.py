"""A QUBO's value, which is found as the cut of the graph that equals it."""

from dataclasses import replace
from fractions import Fraction

from kcut.bounds.qubo import qubo_claim, safely, value_bound
from kcut.objectives.base import Outcome
from kcut.objectives.cut import Cut
from kcut.problem.qubo import AsCut
from kcut.support.arrays import Array
from kcut.support.exact import round_up
from kcut.support.types import Method


class QuboValue(Cut):
    def __init__(self, form: AsCut, maximise: bool, method: Method) -> None:
        super().__init__(form.graph, method)
        self._form = form
        self._maximise = maximise

    def _outcome(self, labels: Array) -> Outcome:
        form = self._form
        cut = super()._outcome(labels)
        assert cut.head is not None
        exact = form.value(labels)
        limit = exact if cut.proven else value_bound(form, Fraction(cut.figures["upper_bound"]))
        value = safely(exact, self._maximise) if cut.proven else float(exact)
        bound = safely(limit, self._maximise)
        gap = round_up(abs(limit - exact))
        side, best, way = ("lower", "least", "lower")
        if self._maximise:
            side, best, way = ("upper", "greatest", "higher")
        return replace(
            cut,
            doubt=f"the {best} value is at most {gap:.4g} {way}",
            better=f"a {way} value",
            candidate="vector",
            lines=[("Value", f"{value:.12g} ({side} bound {bound:.12g})")],
            figures={"value": value, "bound": bound, "gap": gap},
            claims=[qubo_claim(cut.head.certificate, form, self._maximise)],
        )
