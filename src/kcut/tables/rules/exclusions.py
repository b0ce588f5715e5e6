"""The options of `split` that have no meaning together."""

from collections.abc import Mapping

from kcut.options.mentions import flag, say
from kcut.support.errors import InputError
from kcut.tables.rules.columns import PREVIOUS, WISHES

_LOOSE_SIZES = ("slack", "clusters")
_MANY_SPLITS = ("draws", "rounds")
# By option and value: what it does, and what does not go with that.
_EXCLUSIONS = {
    ("chance", ""): (
        "places rows one at a time",
        ("sizes", "group_size", "objective", "match", "moments", "rest", PREVIOUS, *_LOOSE_SIZES,
         *_MANY_SPLITS, *WISHES),
    ),
    ("rest", ""): (
        "chooses the best sets of given sizes",
        ("shares", "group_size", "objective", "rounds", PREVIOUS, *_LOOSE_SIZES, *WISHES),
    ),
    ("objective", "alike"): (
        "makes one split into groups of set sizes, by the distances between rows",
        ("match", "moments", *_LOOSE_SIZES, *_MANY_SPLITS),
    ),
}  # fmt: skip


def check_together(options: Mapping[str, object]) -> None:
    """`options` are those that differ from their defaults."""
    for (name, value), (purpose, others) in _EXCLUSIONS.items():
        if name in options and value in ("", options[name]):
            for other in filter(options.__contains__, others):
                raise InputError(
                    say(
                        "{} {}, so it does not go with {}. Leave one of them out.",
                        flag(name, value),
                        purpose,
                        flag(other),
                    )
                )
