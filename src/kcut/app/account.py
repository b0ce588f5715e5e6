"""What the page says of a split: who is in each group, what was kept, and what went unmet."""

import re
from typing import Any

import kcut
from kcut.app import wording
from kcut.app.downloads import GROUPS
from kcut.app.uploads import Answer, Read, Upload
from kcut.terminal import counted, printable

_MOST_LISTED = 5_000  # names on the page; the workbook and the report list more
_MOST_COMPARED = 8  # groups side by side
_MOST_MEANS = 30  # lines, which fill a screen
_GAP_COLUMNS = 2  # at the end of the summary
_HEADINGS = {
    "Wishes": "Wishes",
    "Moves": "Who moves",
    "Ranks": "Ranks of the choices",
    "Pairs": "Meeting again",
    "Arrivals": "Arrivals",
    "Lottery": "The lottery",
}
_SHOWN_ELSEWHERE = ("Kept", "Note", *_HEADINGS)
_STOPPED = (
    "You stopped this run early. These groups keep the rules, but a full run may find better ones."
)


def of_split(upload: Upload, read: Read, groups: "kcut.Split[Any]") -> Answer:
    facts = _by_title(groups.facts())
    if unmet := [printable(own.text) for own in groups.unmet[:_MOST_LISTED]]:
        more = len(groups.unmet) - len(unmet)
        rest = [f"and {more:,} more, which the report lists"] if more else []
        facts["Wishes"] = [*facts.get("Wishes", ["Some are unmet."])[:1], *unmet, *rest]
    if "Left out" in facts:
        facts["Left out"] = list(map(_with_rule_as_label, facts["Left out"]))
    stopped = [_STOPPED] if groups.result.stop_reason == "interrupted" else []
    # The notes from reading the file already stand under its first rows.
    notes = [*groups.result.notes, *groups.notes, *read.table.output_notes(GROUPS)]
    notes = [note for note in notes if note not in read.table.notes]
    return {
        "headline": _headline(groups),
        "warnings": [*stopped, *read.dropped, *map(upload.worded, groups.summary().warnings)],
        "kept": list(map(upload.worded, groups.constraints)),
        "sections": [[_HEADINGS[title], facts[title]] for title in _HEADINGS if title in facts],
        "rosters": _rosters(groups),
        "notes": list(map(upload.worded, notes)),
        "facts": [[title, own] for title, own in facts.items() if title not in _SHOWN_ELSEWHERE],
        "means": _means(groups),
    }


def _by_title(facts: list[tuple[str, str]]) -> dict[str, list[str]]:
    """A fact with no title goes on from the one before."""
    found: dict[str, list[str]] = {}
    lines: list[str] = []
    for title, text in facts:
        if title:
            lines = found.setdefault(title, [])
        lines.append(text)
    return found


def _with_rule_as_label(text: str) -> str:
    return re.sub(r"(?<=\(used for )\w+(?=\)$)", lambda rule: wording.spelt(rule[0], ""), text)


def _headline(groups: "kcut.Split[Any]") -> str:
    sizes = groups.result.sizes
    span = " to ".join(dict.fromkeys([f"{sizes.min():,}", f"{sizes.max():,}"]))
    rounds = f", in {len(groups.rounds):,} rounds" if len(groups.rounds) > 1 else ""
    return f"{counted(len(sizes), 'group')} of {span}{rounds}"


def _means(groups: "kcut.Split[Any]") -> list[list[str]]:
    """Each group's means and counts. The medians, which are set in, are left to the report."""
    if not groups.used:
        return []
    rows = groups.summary().rows(_MOST_COMPARED)
    return [row[:-_GAP_COLUMNS] for row in rows if not row[0].startswith(" ")][:_MOST_MEANS]


def _rosters(groups: "kcut.Split[Any]") -> list[Answer]:
    """For each round, each group's title and members. There are none for a very long table."""
    if groups.rounds.size > _MOST_LISTED:
        return []
    people = list(map(printable, groups.row_names))
    names = groups.names or range(len(groups.result.sizes))
    titles = [f"Group {name}" if str(name).isdecimal() else printable(name) for name in names]
    rounds = []
    for turn, labels in enumerate(groups.rounds.tolist(), 1):
        members: list[list[str]] = [[] for _ in titles]
        for person, label in zip(people, labels, strict=True):
            members[label].append(person)
        title = f"Round {turn}" if len(groups.rounds) > 1 else ""
        rounds.append({"title": title, "groups": list(zip(titles, members, strict=True))})
    return rounds
