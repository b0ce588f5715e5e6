"""`solve` and `bound` for the objective ``"largest"``."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from kcut.api.features import with_proof
from kcut.api.result import Result
from kcut.bounds.certificate import Certificate, sealed
from kcut.bounds.features import FeatureBound
from kcut.bounds.largest import largest_bound, stated_bound
from kcut.bounds.proofs import ColumnSums, Proof
from kcut.bounds.searches import with_enumeration
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.loads import Bottleneck, Loads
from kcut.steps.features.incumbent import Solution
from kcut.steps.loads.largest import find_least_largest
from kcut.support.arrays import Array
from kcut.support.exact import round_down, round_up
from kcut.support.run import Run
from kcut.support.types import Method, Numbers, StopReason


def solve_largest(
    features: Features, constraints: Constraints, method: Method, initial: Array | None, run: Run,
    shares: Numbers | None = None, keeps_start: bool = False,
) -> Result:  # fmt: skip
    """`shares` are as the user gave them, such as the machines' speeds."""
    loads = Loads.of(features, constraints.spec)
    bound = largest_bound(loads)
    solutions = []

    def find(_: FeatureBound) -> tuple[Solution, Proof]:
        solution = find_least_largest(loads, constraints, bound, method, initial, run, keeps_start)
        solutions.append(solution)
        return replace(solution, exhausted=False), ColumnSums()  # nothing is shown of the imbalance

    unproven: StopReason = "finished" if method == "greedy" else "effort"
    result = with_proof(features, constraints, find, run, unproven)
    worst = loads.bottleneck(result.labels)
    exhausted = solutions[0].exhausted and worst.relative > bound
    proven = worst.relative if exhausted else bound
    met = worst.relative == proven
    optimal = met and not result._open_goal
    certificate = with_largest_bound(result.certificate, loads, proven, exhausted)
    return replace(
        result,
        gap=round_up(worst.relative - proven),
        optimal=optimal,
        stop_reason=run.stop_reason(optimal, unproven),
        seconds=run.seconds,
        certificate=with_enumeration(certificate, constraints, result.labels),
        largest=round_down(proven) if met else round_up(worst.relative),
        largest_bound=round_down(proven),
        _bottleneck=_in_own_units(features, loads, worst, proven, shares),
    )


def with_largest_bound(
    certificate: Certificate, loads: Loads, bound: Fraction, exhausted: bool = False
) -> Certificate:
    stated = stated_bound(loads, bound)
    return sealed(
        replace(certificate, objective="largest", largest_bound=stated, exhausted=exhausted)
    )


def _in_own_units(
    features: Features, loads: Loads, worst: Bottleneck, bound: Fraction, shares: Numbers | None
) -> str:
    amount = float(worst.amount)
    column = f" of {features.title(worst.column)}" if features.r > 1 or features.names else ""
    text = f"{amount:.10g}{column}, in part {worst.part}"
    if shares is not None:
        amount /= np.array(shares, np.float64)[worst.part]
        text += f", or {amount:.10g} for each unit of its share"
    if len(loads.columns) == 1:  # with more, the bound is on no one column
        text += f" (lower bound {amount * float(bound / worst.relative):.10g})"
    return text
