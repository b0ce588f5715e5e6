"""`kcut exactness`."""

import kcut
from kcut.cli import common
from kcut.cli.clock import Clock
from kcut.cli.flags import File, Given, with_flags


@with_flags
def exactness(file: File, given: Given) -> None:
    """Say whether the Frieze-Jerrum relaxation is exact, and why."""
    clock = Clock(given["time_limit"])
    loaded = common.load(file, given)
    labels = loaded.read_labels(given["labels"]) if given["labels"] else None
    found = kcut.exactness(
        loaded.problem, **given.keywords(labels=labels, time_limit=clock.left, progress=True)
    )
    if given["json"]:
        common.say_json(
            {
                "exact": found.exact,
                "reason": found.reason,
                "labels": found.labels.tolist(),
                "notes": loaded.notes,
            }
        )
    else:
        common.say([*common.file_facts(loaded), ("Relaxation", str(found))])
