"""Wishes, moves, ranks and rounds beside CP-SAT. Both may use every core."""

import csv
import json
import tempfile
from pathlib import Path

import numpy as np

import kcut
from benchmarks.common import ROOT, command, row, table, target, timed
from benchmarks.wish_peer import Wishes, cp_sat, cp_sat_rounds, repeated_pairs
from benchmarks.wish_tables import CLASS_WISHES, late_arrivals, project_teams, year_group

CASES = ROOT / "tests" / "tables" / "cases" / "wishes"
SEED = 2027  # kcut was tuned on the cases, and on other seeds of the same generators
EACH = 14  # generated instances of each kind
PEER_SECONDS = 30
TEAM_WISHES = [
    ("cover",),
    ("cover", "common"),
    ("cover", "never_alone"),
    ("one_of",),
    ("common",),
    ("cover", "one_of", "never_alone"),
]


def case(name):
    with open(CASES / f"{name}.csv", newline="") as file:
        titles, *lines = csv.reader(file)
    columns = zip(titles, zip(*lines, strict=True), strict=True)
    return {title: [cell.replace("; ", ";") for cell in cells] for title, cells in columns}


def cases():
    classes = {"names": list(range(5)), **CLASS_WISHES}
    teams = {
        "names": [f"proj{letter}" for letter in "ABCDEFGHIJKLM"],
        "prefer": [f"choice{rank}" for rank in range(1, 5)],
        "cover": "skills",
    }
    yield "class120", case("class120"), classes
    for name in "class121_clean", "class121_late":
        yield name, case(name), classes | {"stay": "old"}
    yield "teams60", case("teams60"), teams
    yield "teams60, with a common hour", case("teams60"), teams | {"common": "free"}


def generated():
    for place in range(EACH):
        rng = np.random.default_rng([SEED, place])
        k = int(rng.integers(2, 7))
        n = min(150, k * int(rng.integers(20, 31)))
        pupils, asked = year_group(rng, n, k, int(rng.integers(3, 6)))
        yield "Year groups", pupils, asked
        labels = cp_sat(pupils, asked, PEER_SECONDS)[0]  # so that kcut has no say in the instance
        yield "Late arrivals", *late_arrivals(rng, pupils, asked, labels, rng.integers(2, 7))
        k = int(rng.integers(6, 25))
        wishes = TEAM_WISHES[place % len(TEAM_WISHES)]
        yield "Project teams", *project_teams(rng, k * int(rng.integers(4, 7)), k, wishes)


class Duel:
    """One instance: kcut at the default effort, and again in 30 s if it missed a proven optimum."""

    def __init__(self, cells, asked):
        wishes = Wishes(cells, asked)
        labels, self.known, self.peer_seconds = cp_sat(cells, asked, PEER_SECONDS)
        self.theirs = wishes.values(labels)
        split, self.seconds = timed(kcut.split, cells, **asked)
        self.ours = self.patient = wishes.values(split.labels.tolist())
        self.proven = all(own["value"] == own["bound"] for own in split.result.goals.values())
        if self.known and self.ours != self.theirs:
            self.patient = wishes.values(kcut.split(cells, time_limit=30, **asked).labels.tolist())


def listed(values):
    return ", ".join(f"{value:,}" for value in values)


def small():
    table("The cases: unmet wishes, and then moves or ranks", "Case", "kcut", "s", "CP-SAT", "s")
    duels = []
    for name, cells, asked in cases():
        duels.append(own := Duel(cells, asked))
        row(name, listed(own.ours), own.seconds, listed(own.theirs), own.peer_seconds)
    kinds = {}
    for kind, cells, asked in generated():
        duels.append(Duel(cells, asked))
        kinds.setdefault(kind, []).append(duels[-1])
    heads = "Proven by kcut", "By CP-SAT", "kcut ahead", "Level", "Behind", "Median s", "CP-SAT's"
    table(f"{EACH} generated tables of each kind", "Kind", *heads)
    for kind, own in kinds.items():
        row(
            kind,
            sum(duel.proven for duel in own),
            sum(duel.known for duel in own),
            sum(duel.ours < duel.theirs for duel in own),
            sum(duel.ours == duel.theirs for duel in own),
            sum(duel.ours > duel.theirs for duel in own),
            np.median([duel.seconds for duel in own]),
            np.median([duel.peer_seconds for duel in own]),
        )
    known = [duel for duel in duels if duel.known]
    table("All of those", "Measure", "Value")
    share = np.mean([duel.ours == duel.theirs for duel in known])
    row(f"Share of the {len(known)} proven optima that kcut reaches", target(share, least=0.95))
    share = np.mean([duel.patient == duel.theirs for duel in known])
    row("The same, if a miss is run again with 30 s", target(share, least=1))
    row("The longest run, in seconds", target(max(duel.seconds for duel in duels), 10))
    gaps = [score_gap(seed) for seed in range(10)]
    row(
        "class120: largest gap in mean scores over ten seeds, in deviations",
        target(max(gaps), 0.15),
    )
    row("Its median", np.median(gaps))


def score_gap(seed):
    cells = case("class120")
    split = kcut.split(cells, 5, seed=seed, **CLASS_WISHES)
    assert not split.unmet
    scores = np.array([cells["reading"], cells["maths"]], float).T
    means = np.array([scores[split.labels == part].mean(axis=0) for part in range(5)])
    return (np.ptp(means, axis=0) / scores.std(axis=0)).max()


def by_command(cells, asked, *more):
    """The labels, the seconds and the peak MiB."""
    flags = []
    for name, value in asked.items():
        flags += [
            f"--{name.replace('_', '-')}",
            value if isinstance(value, str) else ",".join(value),
        ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        with open(path, "w", newline="") as file:
            csv.writer(file).writerows([cells, *zip(*cells.values(), strict=True)])
        output, seconds, peak = command("split", path, *flags, "--json", *more)
    return json.loads(output)["labels"], seconds, peak


def large():
    rng = np.random.default_rng(SEED)
    heads = "kcut's default", "s", "kcut in 60 s", "CP-SAT in 60 s", "Behind", "Peak MiB"
    table("Large tables: unmet wishes, and then ranks", "Table", *heads)
    for name, (cells, asked) in {
        "1,000 pupils in 35 classes": year_group(rng, 1_000, 35),
        "600 students in 120 projects": project_teams(rng, 600, 120),
    }.items():
        wishes = Wishes(cells, asked)
        quick, seconds, _ = by_command(cells, asked)
        labels, _, peak = by_command(cells, asked, "--time-limit", 60)
        ours = wishes.values(labels)
        theirs = wishes.values(cp_sat(cells, asked, 60)[0])
        row(
            name,
            listed(wishes.values(quick)),
            seconds,
            listed(ours),
            listed(theirs),
            target(int(ours > theirs), 0),
            target(peak, 1024),
        )


def rounds():
    table("Rounds: pairs that meet again", "Rows", "Size", "Rounds", "kcut", "s", "CP-SAT", "s")
    rng = np.random.default_rng(SEED)
    asked = [(15, 3, 7), (16, 4, 5), (25, 5, 6), (32, 4, 8)]
    for n, size, count in [*asked, (18, 3, 8), (21, 3, 10), (32, 4, 10)]:
        split, seconds = timed(kcut.split, {"x": rng.random(n)}, group_size=size, rounds=count)
        ours = repeated_pairs(split.rounds.tolist())
        schedule, peer_seconds = timed(cp_sat_rounds, n, size, count, 10)
        shown = target(ours, 0) if (n, size, count) in asked else ours
        theirs = "None found" if schedule is None else repeated_pairs(schedule)
        row(n, size, count, shown, target(seconds, 10), theirs, peer_seconds)


if __name__ == "__main__":
    for _, cells, asked in cases():
        kcut.split(cells, **asked)  # to compile
    kcut.split({"x": range(12)}, 4, rounds=2)
    small()
    large()
    rounds()
