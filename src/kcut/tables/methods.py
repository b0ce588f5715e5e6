"""How a split was made, as a paragraph for a paper or an ethics board."""

from collections import defaultdict
from typing import Any

import numpy as np

from kcut.support.display import counted, printable
from kcut.support.version import VERSION
from kcut.tables.lottery import chance_ranges

_NAMED_GROUPS = 8  # more are summed up by their sizes
_MEASURES = {
    "distribution": "the distributions and means of these columns, and the relations between them",
    "energy": "these columns, by the energy distance between each group and the whole",
    "moments": "the moments of these columns",
}
_AIMS = {"alike": "sum of squares within groups", "rest": "imbalance among all groups but the last"}
_REACHED = {
    "Wishes": "Wishes came before the balance",
    "Moves": "Moves from the present groups came before the balance",
    "Ranks": "The ranks of the rows' choices came before the balance",
    "Pairs": "Keeping pairs from meeting again came before the balance",
}


def methods(split: Any) -> str:
    sentences = [_groups(split), _matching(split), *_rules(split)]
    if split._arrivals:
        return printable(" ".join([*sentences, *split._arrivals.methods()]))
    sentences += _search(split) if split.lottery is None else _lottery(split)
    if "time_limit" in split._options or split.result.stop_reason == "interrupted":
        sentences.append("The run's time was limited, so the seed alone may not repeat it.")
    return printable(" ".join(sentences))


def _groups(split: Any) -> str:
    sizes = split.result.sizes
    shown = " to ".join(dict.fromkeys([f"{sizes.min():,}", f"{sizes.max():,}"])) + " rows each"
    if len(sizes) <= _NAMED_GROUPS:
        named = zip(split._titles, sizes, strict=True)
        shown = "; ".join(f"{title}: {size:,}" for title, size in named)
    how = "an optimised allocation" if split.lottery is None else "constrained randomisation"
    if split._arrivals:
        how = "minimisation with a biased coin"
    often = f" {len(split.rounds)} times" if len(split.rounds) > 1 else ""
    return (
        f"The {counted(len(split.labels), 'row')} were divided{often} into "
        f"{counted(len(sizes), 'group')} "
        f"({shown}) by {how}, using kcut {VERSION} with seed {split.seed}."
    )


def _matching(split: Any) -> str:
    if not split.used:
        return "No column was matched."
    alike = defaultdict(list)
    for name, how in split.used.items():
        alike[how].append(name)
    columns = "; ".join(f"{', '.join(names)} ({how})" for how, names in alike.items())
    if split._arrivals:
        return f"The groups were evened out on each of these columns: {', '.join(split.used)}."
    if split._aim == "alike":
        return f"Distances between rows were measured on these standardised columns: {columns}."
    match = split._options.get("match")
    if "moments" in split._options:
        match = "moments"
    elif not isinstance(match, str):
        match = "distribution"
    return f"The groups were matched on {_MEASURES[match]}: {columns}."


def _rules(split: Any) -> list[str]:
    said = [*split.constraints, *split.result.notes]
    if slack := split._options.get("slack"):
        said.append(f"Sizes and strata could be off by {counted(slack, 'row')}.")
    if not said and not split._sections:
        return [] if split._arrivals else ["No rule applied but the groups' sizes."]
    reached = [
        f"{_REACHED[title]}: {text[0].lower()}{text[1:]}" for title, text, _ in split._sections
    ]
    return [*(["These rules held."] if said else []), *said, *reached]


def _search(split: Any) -> list[str]:
    proven = "is proven to have" if split.result.optimal else "was searched for"
    aim = _AIMS.get(split._aim, "imbalance")
    return [f"The split {proven} the least {aim}, and was not drawn at random."]


def _lottery(split: Any) -> list[str]:
    standing = split.lottery._standing
    made = counted(len(split.draws), "distinct split")
    if standing.listed:
        said = [f"All {standing.compared:,} permitted splits were listed, and {made} chosen"]
    else:
        said = [f"Simulated annealing gave {made}, which were chosen"]
    said[0] += " for a low imbalance and for even chances."
    if (best := split._options.get("best")) is not None:
        said.append(f"They were limited to the best {100 * best:g}% of the permitted splits.")
        if not standing.listed:
            said.append(f"That cut-off was estimated from {standing.compared:,} splits at random.")
    said.append("One was picked uniformly at random.")
    chances = np.asarray(split.lottery.chances)
    said.append(f"A row's chance was {chance_ranges(chances, split._titles)}.")
    said.append("A randomisation test over these same splits is exact.")
    return said
