"""What a split says of its rules: those that it kept, and those that bind no row."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from kcut.objectives.base import Goal
from kcut.options.mentions import flag, say
from kcut.problem.constraints import KINDS, Constraints
from kcut.problem.constraints.apart import Apart
from kcut.problem.constraints.caps import Caps
from kcut.problem.constraints.stratify import Stratify
from kcut.problem.constraints.together import Together
from kcut.support.arrays import Array
from kcut.support.messages import Message
from kcut.tables.rules.columns import ID, PREVIOUS, WISHES, Rules

_BY_SHARED_VALUE = (Together.name, Apart.name, PREVIOUS)


def statements(
    rules: Rules, constraints: Constraints, goals: Mapping[str, Goal], labels: Array,
    notes: list[str],
) -> list[str]:  # fmt: skip
    """The rules and goals that were kept, in words. A rule that binds no row adds a note."""
    said = []
    for rule, columns in rules.named.items():
        if rule == ID or rule in WISHES:
            continue
        idle = [column for column in columns if _is_idle(rules, rule, column, constraints)]
        binding = [column for column in columns if column not in idle]
        if rule in _BY_SHARED_VALUE:
            why = "no two rows share a value there"
        else:
            why = "no row's choice of group depends on it"
        notes += [
            Message([say("{} binds no row, since {}.", flag(rule, column), why)], column)
            for column in idle
        ]
        if rule in goals and (reached := goals[rule].statement(labels, binding)):
            said.append(reached)
        elif binding and rule in constraints.names:
            joint = " × " if rule == Stratify.name else " or "
            said.append(KINDS[rule].statement.format(joint.join(binding)))
    capped: Any = rules.placements.get(Caps.name, ())
    for (column, limit), (values, *_) in zip(rules.caps.items(), capped, strict=True):
        if values.sum() <= np.min(limit):
            notes.append(
                say(
                    "The cap on {column!r} binds no row, since all rows total no more.",
                    column=column,
                )
            )
        else:
            said.append(Caps.statement.format(column, limit))
    others = [goal.statement(labels, ()) for name, goal in goals.items() if name not in rules.named]
    return said + [text for text in others if text]


def _is_idle(rules: Rules, rule: str, column: str, constraints: Constraints) -> bool:
    if rule in _BY_SHARED_VALUE:
        return bool(np.bincount(rules.levels(column).codes + 1)[1:].max(initial=0) < 2)
    if rule == Stratify.name:
        strata: Any = rules.placements[rule]
        one_level = len(np.unique(rules.levels(column).codes)) == 1
        return one_level or len(strata.names) == constraints.spec.n
    return rule not in constraints.names
