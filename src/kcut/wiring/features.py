"""`solve` for features."""

from typing import Any

import numpy as np

from kcut.bounds.certificate import issue
from kcut.bounds.digest import digest
from kcut.bounds.features import FeatureBound
from kcut.bounds.guarantees import feature_guarantees
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.ledger import Ledger
from kcut.problem.sums import PartSums
from kcut.search.features import auto
from kcut.search.features.feasibility.counting import check_counts
from kcut.search.features.greedy import greedy_labels
from kcut.search.features.task import Task
from kcut.support.arrays import Array
from kcut.support.errors import InfeasibleError
from kcut.support.run import Run
from kcut.wiring.result import Result, feature_result

ROUNDINGS = ("sdp", "fixed-point")


def solve_features(
    features: Features,
    constraints: Constraints,
    method: str,
    initial: Array | None,
    run: Run,
    **manner: Any,
) -> Result:
    shape, began = constraints.shape, run.seconds
    fingerprint = digest(features)
    run.reserve = min(3 * (run.seconds - began), 2e-9 * features.data.size + 2e-8 * features.n)
    bound = FeatureBound.of(features, shape)
    claims: dict[str, Any] = {"method": "features"}
    notes, beats_greedy, exhausted = [], False, False
    if method in ROUNDINGS:
        from kcut.wiring.rounding import solve_by_rounding

        labels, relaxed = solve_by_rounding(features, shape.k, method, run)
        bound.tighten(relaxed.value)
        claims = relaxed.claims()
    elif method == "greedy" and shape.free and not constraints.names:
        labels, beats_greedy = greedy_labels(features, shape.k, run)
    else:
        ledger = Ledger.of(constraints)
        check_counts(constraints, ledger)
        task = Task(ledger.unit_features(features), shape, ledger, **manner)
        goal = auto.goal_of(bound, features, ledger)
        start = None if initial is None else ledger.unit_labels(initial)

        def without_caps() -> Array | None:
            labels = _labels_without_caps(features, constraints, run, **manner)
            return None if labels is None else ledger.unit_labels(labels)

        found = auto.first_labels(
            task, constraints, start, goal, run, without_caps, method == "exact"
        )
        if method != "greedy":
            found = auto.refine(
                task, features, found, goal, bound.lattice.common_step(), method, run
            )
        labels, exhausted = ledger.row_labels(found.labels), found.exhausted
        beats_greedy = found.beats_greedy and not constraints.names
        if found.ledger is not ledger:
            loads = ledger.loads(found.labels)
            excess = np.maximum(loads - ledger.high, ledger.low - loads).max()
            notes.append(
                f"Rows kept together leave a stratum up to {excess:g} rows off its even share."
            )
            exhausted = False  # only one choice of widened ranges was searched
    sums = PartSums.of(features, labels, shape.k)
    claims.update(upper_bound=bound.cut, imbalance_bound=bound.imbalance)
    if exhausted and not bound.attained(sums):
        proven = bound.after_exhaustion(sums)
        claims.update(exhausted=True, upper_bound=proven.cut, imbalance_bound=proven.imbalance)
    certificate = issue(
        "features", fingerprint, shape, constraints=list(constraints.placements), **claims
    )
    return feature_result(
        bound,
        sums,
        certificate,
        run,
        "finished" if method in ("greedy", *ROUNDINGS) else "effort",
        labels=labels,
        guarantees=feature_guarantees(features, bound, sums, beats_greedy),
        notes=tuple(notes),
    )


def _labels_without_caps(
    features: Features, constraints: Constraints, run: Run, **manner: Any
) -> Array | None:
    """What the same call finds when it is not told of the caps, which may happen to meet them."""
    if not constraints.caps:
        return None
    rng = run.rng
    run.rng = np.random.default_rng(run.seed)
    try:
        with run.by_effort():
            uncapped = constraints.without("caps")
            return solve_features(features, uncapped, "auto", None, run, **manner).labels
    except InfeasibleError:
        return None
    finally:
        run.rng = rng
