"""What `chance` asks for: what it evens out, and what is said of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from kcut.options.mentions import say
from kcut.problem.constraints.fixed import Fixed
from kcut.problem.constraints.stratify import Stratify
from kcut.search.minimisation import Factor
from kcut.support import limits
from kcut.support.display import counted
from kcut.support.errors import InputError, finite_number
from kcut.support.messages import keyword
from kcut.tables.encoding.matching import Matching
from kcut.tables.rules.columns import Rules

_STRATA_WEIGHT = 2.0  # beside a column's 1, since the user singled them out


def parse_chance(chance: object) -> float | None:
    if chance is None:
        return None
    share = finite_number(chance, "chance")
    if not 0 < share <= 1:
        raise InputError(
            keyword("chance") + f" must be above 0 and up to 1, such as 0.8, not {chance}."
        )
    return share


@dataclass(frozen=True)
class Arrivals:
    """`count` rows are free, and each gets its best group with this `chance`."""

    chance: float
    count: int
    factors: list[Factor]
    strata: list[str]

    @staticmethod
    def of(chance: float, matching: Matching, rules: Rules, n: int, k: int) -> "Arrivals":
        if chance < 1 / k:
            raise InputError(
                keyword("chance") + f" is {chance:g}, which would favour the worse groups. "
                f"With {k:,} groups, it must be at least 1/{k}."
            )
        factors = [
            Factor(
                np.where(variable.missing, np.nan, variable.values),
                variable.kind != "category",
                variable.weight(matching.weights),
            )
            for variable in matching.variables
        ]
        strata = rules.named.get(Stratify.name, [])
        if strata:
            codes = np.column_stack([rules.levels(name).codes for name in strata])
            joint = np.unique(codes, axis=0, return_inverse=True)[1].ravel()
            factors.append(Factor(joint.astype(np.float64), False, _STRATA_WEIGHT))
        fixed: Any = rules.placements.get(Fixed.name, np.full(n, -1))
        count = int((fixed < 0).sum())
        if count * n * max(len(factors), 1) > limits.ARRIVAL_CELLS:
            most = limits.ARRIVAL_CELLS // (n * max(len(factors), 1))
            raise InputError(
                say(
                    "--chance places up to {} rows of a table like this at once, not {}. For a "
                    "table that is complete, use --draws.",
                    f"{most:,}",
                    f"{count:,}",
                )
            )
        return Arrivals(chance, count, factors, strata)

    @property
    def fact(self) -> str:
        if not self.count:
            return "No row is free, so none was placed."
        return (
            f"{counted(self.count, 'row')} joined by minimisation, with a chance of "
            f"{self.chance:g} for the best group."
        )

    def notes(self, seed: int) -> list[str]:
        if seed or self.chance == 1 or not self.count:
            return []
        return [
            say(
                "The tosses have the default seed of 0, so anyone with the table can foresee them. "
                "For a real trial, keep a secret --seed, or use --seed=random and save each group."
            )
        ]

    def methods(self) -> list[str]:
        within = f" It also counted the strata of {' × '.join(self.strata)}." if self.strata else ""
        return [
            "Rows that had no group joined one at a time, in the table's order, by the method of "
            "Pocock and Simon (1975).",
            "The best group was the one in which the row added least to the squared deviations "
            "from the groups' shares, among the earlier rows that were like it: of the same level "
            f"in a category, and near in rank and value in a number.{within}",
            f"The row was given that group with a chance of {self.chance:g}, and otherwise one of "
            "the others in proportion to their shares. Ties were broken at random.",
        ]
