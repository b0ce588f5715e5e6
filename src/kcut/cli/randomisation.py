"""`kcut test`."""

import math
from typing import Annotated

from typer import Argument

import kcut
from kcut.cli import common
from kcut.cli.flags import Given, with_flags
from kcut.terminal import grid, listed, shortened

_NAME_LETTERS = 24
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
    level = result.level
    names = saved.names or range(len(result.means))
    intervals = np.reshape(result.interval, (-1, 2)).tolist()
    if given["json"]:
        ends = [[end if math.isfinite(end) else None for end in own] for own in intervals]
        content = {
            "estimate": np.asarray(result.estimate).tolist(),
            "p_value": result.p_value,
            "interval": ends[0] if len(ends) == 1 else ends,
            "level": level,
            "means": result.means.tolist(),
            "names": list(names),
            "draws": result.draws,
            "adjust": covariates or [],
            "seed": saved.seed,
            "notes": result.notes,
        }
        common.say_json(content)
        return
    titles = shortened([n if isinstance(n, str) else f"group {n}" for n in names], _NAME_LETTERS)
    rows = [
        [
            "",
            "adjusted mean" if covariates else "mean",
            f"less {titles[0]}",
            f"{100 * level:g}% interval",
        ],
        [titles[0], f"{result.means[0]:.6g}", "", ""],
    ]
    for title, mean, (low, high) in zip(titles[1:], result.means[1:], intervals, strict=True):
        difference = mean - result.means[0]
        rows.append([title, f"{mean:.6g}", f"{difference:.4g}", f"{low:.4g} to {high:.4g}"])
    extreme = round(result.p_value * result.draws)
    share = f"{extreme:,} of {result.draws:,} draws"
    verdict = f"{result.p_value:.3g}: the groups differ at least this much in {share}"
    facts = [("p-value", verdict)]
    if covariates:
        facts.append(("Adjusted", f"for {listed(covariates)}"))
    common.say(facts + common.notes(result.notes), f"{grid(rows)}\n\n")
