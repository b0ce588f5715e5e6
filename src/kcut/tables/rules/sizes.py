"""How many groups there are, and how large."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kcut.options.mentions import flag, say
from kcut.problem.part_spec import PartSpec, count_parts
from kcut.support import limits
from kcut.support.arrays import apportion
from kcut.support.errors import InputError, whole_number
from kcut.support.messages import Message, OptionMention, keyword
from kcut.tables.rules.group_names import Names, parse_names


@dataclass(frozen=True)
class Sizing:
    """What the user said of the groups' number and sizes. With `clusters`, shares count those.

    If rows are still `arriving`, the shares are only aimed at, and a group may be empty so far.
    """

    n: int
    k: int | None
    sizes: Any
    shares: Any
    slack: int
    group_size: int | None
    names: Names | None
    clusters: bool
    arriving: bool = False
    count_from: int = 0

    def with_rest(self, name: object) -> "Sizing":
        """One more group, for the rows that the sizes leave over."""
        if self.sizes is None or isinstance(self.sizes, str):
            raise InputError(say("--rest needs --sizes, the number of rows in each set."))
        count = count_parts(self.sizes, "sizes")
        if count < 2 or {self.stated_count, len(self.names or self.sizes)} != {count}:
            raise InputError(
                say("--rest needs two or more --sizes. Any --names and k are for those sets alone.")
            )
        chosen = sum(whole_number(size, "sizes") for size in _whole(self.sizes))
        if chosen >= self.n:
            raise InputError(
                say(
                    "--sizes add up to {}, which leaves none of the {} rows for --rest.",
                    f"{chosen:,}",
                    f"{self.n:,}",
                )
            )
        numbers = range(self.count_from, self.count_from + count)
        names = parse_names([*map(str, self.names or numbers), str(name)])
        return replace(self, k=None, sizes=[*self.sizes, self.n - chosen], names=names)

    @property
    def stated_count(self) -> int | None:
        """The number of groups, unless only `group_size` says it."""
        if self.k is not None:
            return whole_number(self.k, "k", most=limits.PARTS)
        if self.sizes is not None and not isinstance(self.sizes, str):
            return count_parts(self.sizes, "sizes")
        if self.shares is not None:
            return count_parts(self.shares, "shares")
        return None if self.names is None else len(self.names)

    def fewest_groups(self) -> int:
        if self.n == 0:
            raise InputError("The table has no rows.")
        if self.sizes is not None and self.shares is not None:
            raise InputError("Give sizes or shares, not both: in a split, shares set the sizes.")
        k = self.stated_count
        if self.group_size is not None:
            needed = -(-self.n // whole_number(self.group_size, "group_size"))
            if k is not None and k < needed:
                raise InputError(
                    f"{self.n:,} rows need {needed:,} groups of at most {self.group_size:,}, not "
                    f"{k:,}. " + say("Give only --group-size, or more groups.")
                )
            k = k or whole_number(needed, "k", most=limits.PARTS)
        if k is None:
            raise InputError(
                say(
                    "Say how many groups to make, with {}, --sizes, --shares or --group-size.",
                    flag("k"),
                )
            )
        if k > self.n and not self.arriving:
            raise InputError(
                Message([OptionMention(f"k = {k:,}", "k", f"{k:,}")])
                + f" groups need at least that many rows, and the table has {self.n:,}."
            )
        if self.names is not None and len(self.names) != k:
            raise InputError(
                keyword("names") + f" has {len(self.names):,} entries, but there are {k:,} groups."
            )
        return k

    def spec(self, k: int) -> PartSpec:
        sizes = "equal" if self.sizes is None else self.sizes
        spec = PartSpec.parse(self.n, k, sizes, self.shares, self.slack)
        if (self.clusters or self.arriving) and self.sizes is None:
            return replace(spec, sizes=None, equal=False)
        if spec.equal and spec.shares is None:
            return spec
        counts = apportion(self.n, spec.fractions) if spec.equal else spec.sizes
        assert counts is not None
        if counts.min() == 0:
            empty = self.count_from + counts.argmin()
            raise InputError(f"Group {empty} would have no rows. Give it a larger size or share.")
        return PartSpec.parse(self.n, k, counts, counts, self.slack)

    def cap(self) -> list[tuple[Any, int, str]] | None:
        """`group_size`, as the engine takes a cap."""
        if self.group_size is None:
            return None
        return [(np.ones(self.n), self.group_size, "number of rows")]


def _whole(sizes: Any) -> list[object]:
    """A command line gives sizes as floats."""
    return [int(size) if isinstance(size, float) and size.is_integer() else size for size in sizes]
