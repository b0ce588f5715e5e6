"""The errors for constraints that were not met."""

from collections.abc import Mapping

from kcut.support.errors import InfeasibleError
from kcut.support.messages import joined, keyword, rule_name


def impossible(names: tuple[str, ...], detail: str) -> InfeasibleError:
    """For a conflict that was proven in whole numbers."""
    if not detail[0].isupper():  # slicing would drop what a message mentions
        detail = detail[0].upper() + detail[1:]
    return worded(names, detail, True, {}, _remedy(names))


def none_found(names: tuple[str, ...]) -> InfeasibleError:
    longer = "Give a longer " + keyword("time_limit") + " or loosen them."
    return worded(names, longer, False, {}, _remedy(names))


def too_few_moves(most: int, needed: int, names: tuple[str, ...]) -> InfeasibleError:
    detail = f"The initial labels need at least {needed:,} moves for that, not {most:,}."
    return worded((*names, "max_moves"), detail, True, {}, "")


def worded(
    names: tuple[str, ...], detail: str, proven: bool, titles: Mapping[str, str], remedy: str
) -> InfeasibleError:
    """`titles` has the words for any constraint that is not to go by its name alone."""
    listed = _listed(tuple(titles.get(name, rule_name(name)) for name in names))
    if proven:
        start = "Impossible: " + listed + (" conflict." if len(names) > 1 else " cannot be met.")
    else:
        start = "None found in time: no split that meets " + listed
        start += " turned up, though one may exist."
    error = InfeasibleError(start + " " + detail + remedy, names, proven)
    error.detail = detail
    return error


def _listed(names: tuple[str, ...]) -> str:
    return joined(" and ", [joined(", ", names[:-1]), names[-1]] if len(names) > 1 else names)


def _remedy(names: tuple[str, ...]) -> str:
    if "sizes" in names or "stratify" in names:
        return " Setting " + keyword("slack") + " lets sizes and strata be off by that many rows."
    return ""
