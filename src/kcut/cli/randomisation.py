"""`kcut test`."""

import math
from typing import Annotated

from typer import Argument, Option

import kcut
from kcut.cli import common
from kcut.cli import options as o
from kcut.cli.file_flags import reads_tables
from kcut.terminal import grid, listed, shortened

_NAME_LETTERS = 24
_USUAL_COLUMN = "group"


@reads_tables
def test(
    groups: Annotated[
        str, Argument(metavar="TABLE", help="The table that split wrote, with the outcomes added.")
    ],
    outcome: Annotated[str, Option(metavar="COLUMN", help="The column of outcomes.")],
    draws: Annotated[str, Option(metavar="FILE", help="The file that --save-draws wrote.")],
    level: Annotated[float, Option(help="The intervals' confidence.")] = 0.95,
    group_column: Annotated[
        str, Option(help="The column of groups, if it has another name than in the split.")
    ] = _USUAL_COLUMN,
    id_column: Annotated[
        str | None,
        Option("--id", metavar="COLUMN", help="The column of ids, if it has another name."),
    ] = None,
    adjust: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="Covariates to adjust for. The test stays exact."),
    ] = None,
    in_order: Annotated[
        bool, Option("--in-order", help="Take the rows as they stand, and do not look them up.")
    ] = False,
    as_json: o.Json = False,
    *,
    how: "kcut.files.Options",
) -> None:
    """Test whether the groups of a lottery differ in an outcome.

    Rows are found by their ids, so they may be in any order. Some may be lost, and a cluster may
    have several.
    """
    import numpy as np  # not at the top, where `kcut --help` would wait for it

    saved = kcut.files.read_draws(draws)
    table = kcut.files.read_table(groups, how)
    covariates = o.names(adjust, table.columns)
    result = saved.test(
        table,
        outcome,
        id=id_column,
        adjust=covariates,
        level=level,
        group_column=None if group_column == _USUAL_COLUMN else group_column,
        in_order=in_order,
    )
    names = saved.names or range(len(result.means))
    intervals = np.reshape(result.interval, (-1, 2)).tolist()
    if as_json:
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
