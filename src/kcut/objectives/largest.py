"""The largest load: the greatest ratio of a part's sum to its share of the total."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from kcut.bounds.certificate import Certificate, LargestClaim, claiming
from kcut.bounds.largest import largest_bound, stated_bound
from kcut.objectives.base import Outcome
from kcut.objectives.imbalance import Imbalance
from kcut.problem.features import Features
from kcut.problem.loads import Bottleneck, Loads
from kcut.problem.part_spec import PartSpec
from kcut.steps.features.incumbent import Solution, Style
from kcut.steps.loads.largest import find_least_largest
from kcut.support.arrays import Array
from kcut.support.exact import round_down, round_up
from kcut.support.run import Run
from kcut.support.types import BoundMethod, Method, Numbers


class LargestLoad(Imbalance):
    """Its result has the imbalance's figures and plain bounds too.

    `shares` are as the user gave them, such as the machines' speeds.
    """

    def __init__(
        self, features: Features, method: Method, style: Style, shares: Numbers | None = None
    ) -> None:
        super().__init__(features, method, style)
        self._shares = shares

    def _find(self, start: Array | None, run: Run) -> Solution:
        self._loads = Loads.of(self._features, self._constraints.spec)
        self._least = largest_bound(self._loads)
        found = find_least_largest(
            self._loads, self._constraints, self._least, self._method, start, run,
            self._style.keeps_start,
        )  # fmt: skip
        self._exhausted = found.exhausted
        return replace(found, exhausted=False)  # nothing is shown of the imbalance

    def certified_bound(self, spec: PartSpec, method: BoundMethod, run: Run) -> Certificate:
        loads = Loads.of(self._features, spec)
        plain = super().certified_bound(spec, "features" if method == "auto" else method, run)
        return claiming(plain, [LargestClaim(stated_bound(loads, largest_bound(loads)))])

    def _outcome(self, labels: Array) -> Outcome:
        worst = self._loads.bottleneck(labels)
        exhausted = self._exhausted and worst.relative > self._least
        least = worst.relative if exhausted else self._least
        proven = worst.relative == least
        largest = round_down(least) if proven else round_up(worst.relative)
        gap = round_up(worst.relative - least)
        ratio = f"{largest:.7g} times its share (lower bound {round_down(least):.7g})"
        figures = {"gap": gap, "largest": largest, "largest_bound": round_down(least)}
        plain = super()._outcome(labels)
        return replace(
            plain,
            proven=proven,
            doubt=f"the least largest load is at most {100 * gap / largest:.3g}% lower",
            better="a lower largest load",
            lines=[("Largest", self._in_own_units(worst, least)), ("Load", ratio)],
            figures={**plain.figures, **figures},
            claims=[LargestClaim(stated_bound(self._loads, least), exhausted)],
        )

    def _in_own_units(self, worst: Bottleneck, least: Fraction) -> str:
        features = self._features
        amount = float(worst.amount)
        column = f" of {features.title(worst.column)}" if features.r > 1 or features.names else ""
        text = f"{amount:.10g}{column}, in part {worst.part}"
        if self._shares is not None:
            amount /= np.array(self._shares, np.float64)[worst.part]
            text += f", or {amount:.10g} for each unit of its share"
        if len(self._loads.columns) == 1:  # with more, the bound is on no one column
            text += f" (lower bound {amount * float(least / worst.relative):.10g})"
        return text
