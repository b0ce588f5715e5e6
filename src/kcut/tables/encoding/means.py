"""`match={column: "mean"}`: a heavy column for each plain mean that comes first."""

from collections.abc import Mapping

import numpy as np

from kcut.formats.sheet import Sheet
from kcut.options.mentions import flag, say
from kcut.support.errors import InputError
from kcut.support.messages import keyword
from kcut.tables.encoding.blocks import Block
from kcut.tables.encoding.scores import spread_over, tidied
from kcut.tables.variables import Variable

# A gap of this share of the mean, or of the deviation if that is less, costs as much as one row out
# of place in another column. It is a third of the 0.01% that an A/B test can ignore.
_NEGLIGIBLE = 3e-5
_LIGHTEST = 30.0  # in a very large table, which is still ten times a column's usual weight


def mean_columns(sheet: Sheet, match: object) -> list[str]:
    if not isinstance(match, Mapping):
        return []
    for name, how in match.items():
        if not isinstance(how, str) or how != "mean":
            raise InputError(
                keyword("match") + f" asks for the {how!r} of {name!r}, but only a column's 'mean' "
                "can come first."
            )
    return sheet.columns(list(match), "match")


def check_means(columns: list[str], variables: list[Variable], left_out: Mapping[str, str]) -> None:
    """Each must be matched, and have a mean. That of yes and no is a share."""
    kinds = {
        own.name: "a category"
        for own in variables
        if own.kind == "category" and (len(own.levels) > 2 or own.choice is not None)
    }
    for column in columns:
        if why := kinds.get(column) or left_out.get(column):
            raise InputError(
                say(
                    "{} needs a column of numbers that is matched, but {column!r} is {}.",
                    flag("match", f"{column}=mean"),
                    why,
                    column=column,
                )
            )


def mean_block(variable: Variable, group_rows: float, heaviest: float) -> Block:
    """Its values are centred, so that its sums are all 0 just when the groups' means are equal."""
    values = tidied(variable.values[~variable.missing].astype(np.float64))
    deviation = values.std() or 1.0
    scale = deviation
    if variable.kind != "category" and (raw := variable.values[~variable.missing]).min() >= 0:
        scale *= min(raw.mean() / (raw.std() or 1.0), 1.0) or 1.0
    weight = max((deviation / (group_rows * _NEGLIGIBLE * scale)) ** 2, _LIGHTEST)
    scores = (values - values.mean()) / deviation
    return Block(spread_over(scores, variable.missing)).counting(min(weight, heaviest))
