"""The balance report: one HTML file with no script and no outside link."""

import base64
import io
import warnings
from importlib import resources
from typing import Any

import jinja2
import matplotlib

from kcut.formats.rosters import Roster, rosters
from kcut.options.mentions import flag
from kcut.support.display import printable
from kcut.support.files import PathLike
from kcut.support.outputs import atomic, check_writable
from kcut.tables.plots import distributions, love_plot

_GAP_KEYS = ("distribution_gap", "distribution_gap_at_random")
_SPREADS = {"alike": "sum of squares within the groups", "rest": "imbalance among the sets"}
_LISTED_CHANCES = 5_000


def write_report(split: Any, path: PathLike) -> None:
    check_writable(path)
    result = split.result
    summary = split.summary()
    with matplotlib.rc_context(
        {"svg.fonttype": "none", "svg.hashsalt": "kcut", "text.usetex": False}
    ):
        love = love_plot(split._variables, summary._comparison, for_browser=True)
        curves = distributions(split._variables, split.labels, split._compared)
        pictures = {"love": _embedded(love), "distributions": _embedded(curves)}
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["printable"] = printable
    template = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        split=split, result=result, summary=summary, rows=summary.rows(8),
        lottery=split._lottery_facts(), chances=_chances(split), gaps=_distribution_gaps(summary),
        spread=_spread(split), sections=split._sections, rosters=_rosters(split),
        draws_option=flag("draws"), **pictures,
    )  # fmt: skip
    with atomic(path) as scratch:
        scratch.write_text(page, encoding="utf-8")


def _spread(split: Any) -> dict[str, Any] | None:
    """What was made least, if it was not the imbalance of the whole split."""
    if split._aim not in _SPREADS:
        return None
    return {"name": _SPREADS[split._aim], **split.result.goals[split._aim]}


def _rosters(split: Any) -> list[Roster]:
    """A list of line numbers is no use to anyone, unless the wishes go by them."""
    if not (split._row_name.has_ids or split._sections):
        return []
    rounds = rosters(split.rounds, split.names, split._row_name)
    return [own for groups in rounds for own in groups[: len(split._compared)]]


def _distribution_gaps(summary: Any) -> list[list[str]]:
    return [
        [record["column"], *(f"{record[key]:.3f}" for key in _GAP_KEYS)]
        for record in summary.records()
        if record["level"] is None
    ]


def _chances(split: Any) -> list[list[str]]:
    """Each row's chances, under a row of titles, unless the table would be too long to read."""
    if split.lottery is None or split.lottery.chances.size > _LISTED_CHANCES:
        return []
    rows = [
        [split._row_name(row), *(f"{chance:.0%}" for chance in chances)]
        for row, chances in enumerate(split.lottery.chances)
    ]
    return [["", *split._titles], *rows]


def _embedded(figure: Any) -> str:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser supplies the fonts
        figure.savefig(
            content, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type", "Format"))
        )
    return "data:image/svg+xml;base64," + base64.b64encode(content.getvalue()).decode()
