"""`kcut test`."""

import math
from typing import Annotated

from typer import Argument

import kcut
from kcut.cli import common
from kcut.cli.flags import Given, with_flags
from kcut.terminal import comparison, grid

_USUAL_COLUMN = "group"  # the flag's default, which stands for the name that the split gave it


@with_flags
def test(
    groups: Annotated[
        str, Argument(metavar="TABLE", help="The table that split wrote, with the outcomes added.")
    ],
    given: Given,
) -> None:
    """Test whether the groups of a lottery differ in an outcome.

    Rows are found by their ids, so they may be in any order. Some may be lost, and a cluster may
    have several.
    """
    import numpy as np  # not at the top, where `kcut --help` would wait for it

    saved = kcut.files.read_draws(given["draws"])
    table = kcut.files.read_table(groups, given.how)
    group_column = None if given["group_column"] == _USUAL_COLUMN else given["group_column"]
    result = saved.test(table, **given.keywords(table.columns, group_column=group_column))
    covariates = given.read("adjust", table.columns)
    if given["json"]:
        intervals = np.reshape(result.interval, (-1, 2)).tolist()
        ends = [[end if math.isfinite(end) else None for end in own] for own in intervals]
        content = {
            "estimate": np.asarray(result.estimate).tolist(),
            "p_value": result.p_value,
            "interval": ends[0] if len(ends) == 1 else ends,
            "level": result.level,
            "means": result.means.tolist(),
            "names": list(saved.names or range(len(result.means))),
            "draws": result.draws,
            "adjust": covariates or [],
            "seed": saved.seed,
            "notes": result.notes,
        }
        common.say_json(content)
        return
    rows, facts = comparison(result, saved.names, covariates)
    common.say(facts + common.notes(result.notes), f"{grid(rows)}\n\n")
