"""`match="moments"`: the powers of each column's standard score."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from kcut.tables.encoding.blocks import Block, indicators
from kcut.tables.encoding.scores import spread_over, standard, tidied
from kcut.tables.variables import Variable

_HIGHER_MOMENTS = 0.5  # means come first
_GAP = 2.0  # so that a gap out of place costs as much as a row two deviations out


def moment_blocks(
    variables: Sequence[Variable], weights: Mapping[str, float], order: int
) -> Iterator[Block]:
    for variable in variables:
        for block in _blocks(variable, order):
            yield block.counting(variable.weight(weights))


def _blocks(variable: Variable, order: int) -> Iterator[Block]:
    if variable.kind == "category":
        yield from indicators(variable.values)
        return
    missing = variable.missing
    scores = standard(tidied(variable.values[~missing]))
    for power in range(1, order + 1):
        column = scores if power == 1 else _HIGHER_MOMENTS * standard(scores**power)
        if column.any():
            yield Block(spread_over(column, missing))
    if missing.any():
        yield Block(np.where(missing, _GAP, 0.0))
