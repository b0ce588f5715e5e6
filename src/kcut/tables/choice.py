"""Which of a table's columns are matched, and which are shown."""

from collections.abc import Mapping
from typing import Any

from kcut.formats.columns.levels import level_title
from kcut.formats.sheet import Sheet
from kcut.options.mentions import say
from kcut.problem.constraints.stratify import Stratify
from kcut.support.errors import InputError, finite_number
from kcut.support.messages import keyword
from kcut.support.types import Match
from kcut.tables.outliers import outlier_notes
from kcut.tables.rules.columns import Rules
from kcut.tables.variables import Variable, interpret


def column_weights(sheet: Sheet, weights: Any) -> dict[str, float]:
    if weights is not None and not isinstance(weights, Mapping):
        raise InputError(keyword("weights") + " must be a dict of {column: weight}.")
    return {
        sheet.column(name, "weights"): finite_number(weight, f"The weight of {name!r}")
        for name, weight in (weights or {}).items()
    }


def choose_columns(
    sheet: Sheet, columns: Any, ignore: Any, weights: dict[str, float], means: list[str],
    rules: Rules, match: Match, notes: list[str],
) -> tuple[list[Variable], dict[str, str]]:  # fmt: skip
    """The variables to match, and why each other column is left out."""
    chosen = sheet.columns(columns, "columns")
    ignored = sheet.columns(ignore, "ignore")
    strata = rules.named.get(Stratify.name, [])
    variables = []
    left_out = {}
    for name in sheet.frame.columns:
        found: list[Variable] | str
        if name in ignored or weights.get(name) == 0:
            found = "used for stratify" if name in strata else "ignored"
        elif chosen and name not in (*chosen, *means):
            found = "used for stratify" if name in strata else "not chosen"
        elif not chosen and (role := rules.role(name)):
            found = f"used for {role}"
        else:
            found = interpret(sheet, name, bool(chosen) or name in (*weights, *means), notes)
        if isinstance(found, str):
            left_out[name] = found
        else:
            variables += found
            if name not in means:  # there, the large values are the point
                notes += outlier_notes(sheet, found[0], robust=match == "distribution")
    if not variables:
        within = " within the rules" if rules.named or rules.caps else ""
        notes.append(
            say(
                "No column is left to match, so the groups are random{}. --columns names some.",
                within,
            )
        )
    return variables, left_out


def shown_variables(sheet: Sheet, matched: list[Variable], rules: Rules) -> tuple[Variable, ...]:
    """The matched variables, and each stratifying column's own levels, in the table's order."""
    shown = list(matched)
    categories = {variable.name for variable in matched if variable.kind == "category"}
    for name in rules.named.get(Stratify.name, []):
        codes, levels = rules.levels(name)
        if name not in categories and 1 < len(levels) < len(codes):
            shown.append(Variable(name, "category", codes, tuple(map(level_title, levels))))
    return tuple(sorted(shown, key=lambda variable: sheet.frame.get_column_index(variable.name)))
