"""The fewest parts that keep some caps."""

from dataclasses import replace
from functools import partial

from kcut.bounds.certificate import PartsClaim
from kcut.bounds.fewest import parts_bound, stored_caps
from kcut.objectives.base import Goal, Outcome
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.caps import Caps
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.steps.loads.even_sizes import with_even_sizes
from kcut.steps.loads.fewest import pack_fewest
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.run import Run
from kcut.support.types import Method


class FewestParts(Goal):
    """It takes constraints that are stated for a single part, and that name no part."""

    share = 0.75  # since a part saved matters more than the balance

    def __init__(self, features: Features, method: Method) -> None:
        self._features = features
        self._method = method

    def solve(self, constraints: Constraints, start: Array | None, run: Run) -> Array:
        caps = next((item for item in constraints.placements if isinstance(item, Caps)), None)
        if caps is None:
            raise InputError("caps is empty. Give a cap, for the fewest parts under it, or give k.")
        self._caps = caps
        self._by_the_clock = run.timed and self._method != "greedy"
        plain = constraints.without("sizes", "stratify")
        gap = run.gap
        if plain.names != constraints.names:  # the first packing is then no answer yet
            run.gap = None
        self._packing = pack_fewest(plain, self._method, run)
        if plain.names != constraints.names:
            self._packing = with_even_sizes(
                self._packing, partial(self._in_parts, constraints), run
            )
        run.gap = gap
        run.stop_if_near(self._packing.k, self._packing.needed)
        run.stand_at(self._packing.k, self._packing.needed)
        run.has_its_answer = True  # the number of parts, and not their balance
        return self._packing.labels

    def kept(self, constraints: Constraints, labels: Array) -> Constraints:
        return self._in_parts(constraints, self._packing.k)

    def _in_parts(self, one_part: Constraints, k: int) -> Constraints:
        sizes = "equal" if one_part.spec.equal else None
        features = self._features
        spec = PartSpec.parse(features.n, features.parts(k), sizes, None, one_part.spec.slack)
        placed = (item.repeated(k) if item is self._caps else item for item in one_part.placements)
        return replace(one_part, spec=spec, placements=tuple(placed))

    def outcomes(self, labels: Array) -> list[Outcome]:
        _, k, needed, prices = self._packing
        proof = ", so no fewer will do" if needed == k else ""
        searched = needed > max(parts_bound(self._caps), prices.needed if prices else 0)
        caps = stored_caps(self._caps, self._features)
        outcome = Outcome(
            proven=needed == k,
            doubt=f"at most {k - needed:,} fewer parts may do",
            better="fewer parts",
            subject="the number of parts",
            lines=[("Fewest", f"{k:,} parts (lower bound {needed:,}){proof}")],
            figures={"parts_bound": needed},
            ended="time limit" if self._by_the_clock else None,
            claims=[PartsClaim(needed, searched, caps, prices.pairs if prices else None)],
        )
        return [outcome]
