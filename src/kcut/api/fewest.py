"""`solve` with caps and no k: the fewest parts, and then the best balance in them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from kcut.api.features import solve_features
from kcut.api.largest import solve_largest
from kcut.api.result import Result
from kcut.bounds.certificate import sealed
from kcut.bounds.fewest import parts_bound, stored_caps
from kcut.bounds.searches import with_enumeration
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.caps import Caps
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.steps.features.incumbent import Style
from kcut.steps.loads.even_sizes import with_even_sizes
from kcut.steps.loads.fewest import pack_fewest
from kcut.support.errors import InputError
from kcut.support.run import Run
from kcut.support.types import Method, Objective, StopReason

_PACKING_SHARE = 0.75  # of a time limit, since a part saved matters more than the balance


def solve_fewest(
    features: Features, sizes: Any, slack: Any, placements: Mapping[str, object],
    objective: Objective, method: Method, run: Run,
) -> Result:  # fmt: skip
    """`sizes` is None or ``"equal"``, and no placement names a part."""
    _check_one_limit_each(placements[Caps.name])
    one_part = Constraints.parse(
        features, PartSpec.parse(features.n, 1, sizes, None, slack), placements
    )
    caps = next((item for item in one_part.placements if isinstance(item, Caps)), None)
    if caps is None:
        raise InputError("caps is empty. Give a cap, for the fewest parts under it, or give k.")

    def in_parts(k: int) -> Constraints:
        spec = PartSpec.parse(features.n, features.parts(k), sizes, None, slack)
        placed = (caps.repeated(k) if item is caps else item for item in one_part.placements)
        return Constraints(spec, tuple(placed))

    with run.share(_PACKING_SHARE):
        plain = one_part.without("sizes", "stratify")
        packing = pack_fewest(plain, method, run)
        if plain.names != one_part.names:
            packing = with_even_sizes(packing, in_parts, run)
    constraints = in_parts(packing.k)
    if objective == "largest":
        result = solve_largest(features, constraints, method, packing.labels, run, keeps_start=True)
    else:
        style = Style(keeps_start=True, many_parts=True)
        result = solve_features(features, constraints, method, packing.labels, run, style, True)

    certificate = replace(
        result.certificate,
        parts_bound=packing.needed,
        parts_exhausted=packing.needed > parts_bound(caps),
        caps=stored_caps(caps, features),
    )
    optimal = result.optimal and packing.needed == packing.k
    unproven: StopReason = "finished" if method == "greedy" else "effort"
    if run.timed and method != "greedy":
        unproven = "time limit" if packing.needed < packing.k else "effort"
    return replace(
        result,
        optimal=optimal,
        stop_reason=run.stop_reason(optimal, unproven),
        certificate=with_enumeration(sealed(certificate), constraints, result.labels),
        seconds=run.seconds,
        parts_bound=packing.needed,
    )


def _check_one_limit_each(caps: Any) -> None:
    pairs = caps.items() if isinstance(caps, Mapping) else caps
    for pair in pairs if isinstance(caps, Mapping | list | tuple) else ():
        limit = pair[1] if isinstance(pair, tuple | list) and len(pair) > 1 else 0
        if isinstance(limit, list | tuple) or np.ndim(limit) > 0:
            raise InputError("A limit for each part needs k. Without k, give one limit for a cap.")
