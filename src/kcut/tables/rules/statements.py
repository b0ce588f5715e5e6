"""What a split says of its rules: those that it kept, and those that bind no row."""

from typing import Any

import numpy as np

from kcut.formats.notes import counted
from kcut.objectives.base import Goal
from kcut.objectives.meetings import FewestMeetings
from kcut.problem.constraints import KINDS, Constraints
from kcut.problem.constraints.apart import Apart
from kcut.problem.constraints.caps import Caps
from kcut.problem.constraints.stratify import Stratify
from kcut.problem.constraints.together import Together
from kcut.support.arrays import Array
from kcut.tables.rules.columns import ID, PREVIOUS, Rules

_BY_SHARED_VALUE = (Together.name, Apart.name, PREVIOUS)


def statements(
    rules: Rules, constraints: Constraints, fewest: Goal | None, labels: Array, notes: list[str]
) -> list[str]:
    """The rules that were kept, in words. Each that binds no row adds a note instead."""
    said = []
    for rule, columns in rules.named.items():
        if rule == ID:
            continue
        idle = [column for column in columns if _is_idle(rules, rule, column, constraints)]
        binding = [column for column in columns if column not in idle]
        if rule in _BY_SHARED_VALUE:
            why = "no two rows share a value there"
        else:
            why = "no row's choice of group depends on it"
        notes += [f"--{rule} {column} binds no row, since {why}." for column in idle]
        if isinstance(fewest, FewestMeetings) and rule == PREVIOUS:
            said.append(_meetings(binding, fewest.pairs(labels), fewest.bound))
        elif binding:
            joint = " × " if rule == Stratify.name else " or "
            said.append(KINDS[rule].statement.format(joint.join(binding)))
    capped: Any = rules.placements.get(Caps.name, ())
    for (column, limit), (values, *_) in zip(rules.caps.items(), capped, strict=True):
        if values.sum() <= np.min(limit):
            notes.append(f"The cap on {column!r} binds no row, since all rows total no more.")
        else:
            said.append(Caps.statement.format(column, limit))
    return said


def _is_idle(rules: Rules, rule: str, column: str, constraints: Constraints) -> bool:
    if rule in _BY_SHARED_VALUE:
        return bool(np.bincount(rules.levels(column).codes + 1)[1:].max(initial=0) < 2)
    if rule == Stratify.name:
        strata: Any = rules.placements[rule]
        one_level = len(np.unique(rules.levels(column).codes)) == 1
        return one_level or len(strata.names) == constraints.spec.n
    return rule not in constraints.names


def _meetings(columns: list[str], met: int, unavoidable: int) -> str:
    earlier = " or ".join(columns)
    if met == 0:
        return f"No two rows that shared a group in {earlier} meet again."
    least = "the fewest possible"
    if met > unavoidable:
        least = f"the fewest found; no split has under {unavoidable:,}"
    return f"Rows that shared a group in {earlier} meet again in {counted(met, 'pair')}, {least}."
