"""The balance report: one HTML file with no script and no outside link."""

import base64
import io
import warnings
from importlib import resources
from typing import Any

import jinja2
import matplotlib
import numpy as np

from kcut.support.display import printable
from kcut.support.files import PathLike, atomic, check_writable
from kcut.tables.plots import distributions, love_plot


def write_report(split: Any, path: PathLike) -> None:
    check_writable(path)
    result = split.result
    summary = split.summary()
    data = split._variables, split.labels, len(result.sizes)
    with matplotlib.rc_context(
        {"svg.fonttype": "none", "svg.hashsalt": "kcut", "text.usetex": False}
    ):
        love, chance = love_plot(*data, for_browser=True)
        pictures = {"love": _embedded(love), "distributions": _embedded(distributions(*data))}
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["printable"] = printable
    template = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        split=split, result=result, largest=summary.largest_difference, rows=summary._rows(8),
        chance=float(np.median(chance)), seed=split._seed, **pictures,
    )  # fmt: skip
    with atomic(path) as scratch:
        scratch.write_text(page, encoding="utf-8")


def _embedded(figure: Any) -> str:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser supplies the fonts
        figure.savefig(
            content, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type", "Format"))
        )
    return "data:image/svg+xml;base64," + base64.b64encode(content.getvalue()).decode()
