"""Invented tables with wishes. Each function gives a table and the keywords for `kcut.split`."""

import numpy as np

CLASS_WISHES = {
    "id": "name",
    "stratify": "support",
    "avoid": "feuds",
    "one_of": "friends",
    "never_alone": ["sex", "school", "language"],
}
_SKILLS = ["code", "design", "stats", "writing", "sales"]
_HOURS = [f"{day}{half}" for day in ("Mon", "Tue", "Wed", "Thu", "Fri") for half in ("am", "pm")]
_SAME_SCHOOL = 12  # how much likelier a friend is to come from one's own school ...
_SAME_SEX = 6  # ... and to be of one's own sex


def _skewed(rng, names, n, power=1.0):
    """A few values are common and many are rare, as in Zipf's law."""
    chances = 1 / np.arange(1, len(names) + 1) ** power
    return rng.choice(names, n, p=chances / chances.sum())


def _ticks(rng, names, n, chances):
    ticked = rng.random((n, len(names))) < chances
    return [";".join(np.array(names)[own]) for own in ticked]


def year_group(rng, n, k, most_friends=4):
    """Pupils from several schools, who each name some friends. A fifth of them have a feud."""
    names = np.array([f"P{row:04}" for row in range(n)])
    sex = rng.choice(["F", "M"], n)
    school = _skewed(rng, [f"school {place}" for place in range(3 + n // 20)], n)
    friends = []
    feuds = []
    for row in range(n):
        liking = np.where(school == school[row], _SAME_SCHOOL, 1.0)
        liking *= np.where(sex == sex[row], _SAME_SEX, 1.0)
        liking[row] = 0
        count = rng.integers(max(most_friends - 2, 1), most_friends + 1)
        *liked, feud = rng.choice(names, count + 1, replace=False, p=liking / liking.sum())
        friends.append(";".join(liked))
        feuds.append(feud if rng.random() < 0.2 else "")
    ability = rng.standard_normal(n)
    table = {
        "name": names.tolist(),
        "sex": sex.tolist(),
        "school": school.tolist(),
        "language": _skewed(rng, [f"language {place}" for place in range(8)], n, 2).tolist(),
        "support": rng.choice(["none", "some", "much"], n, p=[0.75, 0.17, 0.08]).tolist(),
        "reading": np.rint(100 + 11 * ability + 10 * rng.standard_normal(n)).tolist(),
        "maths": np.rint(100 + 11 * ability + 10 * rng.standard_normal(n)).tolist(),
        "friends": friends,
        "feuds": feuds,
    }
    return table, {"names": [f"class {part}" for part in range(k)], **CLASS_WISHES}


def late_arrivals(rng, table, asked, labels, changes):
    """The year group with these labels, after some pupils have left and as many have come.

    The newcomers take over the leavers' rows, with new friends. Nobody names them.
    """
    table = {name: list(cells) for name, cells in table.items()}
    table["old"] = [asked["names"][label] for label in labels]
    rows = rng.choice(len(labels), changes, replace=False)
    leavers = {table["name"][row] for row in rows}
    staying = sorted(set(table["name"]) - leavers)
    for column in "friends", "feuds":
        lists = (cell.split(";") for cell in table[column])
        table[column] = [";".join(name for name in own if name not in leavers) for own in lists]
    for row, like in zip(rows, rng.choice(len(labels), changes), strict=True):
        table["name"][row] = f"N{row:04}"
        table["old"][row] = table["feuds"][row] = ""
        table["friends"][row] = ";".join(rng.choice(staying, 2, replace=False))
        for column in "sex", "school", "language", "support":
            table[column][row] = table[column][like]
    return table, asked | {"stay": "old"}


def project_teams(rng, n, k, wishes=("cover",), ranks=4):
    """Students who rank some projects, of which a few are far more popular than the rest."""
    projects = np.array([f"project {part}" for part in range(k)])
    appeal = rng.lognormal(0, 0.7, k)
    choices = [rng.choice(projects, ranks, False, appeal / appeal.sum()) for _ in range(n)]
    names = [f"S{row:03}" for row in range(n)]
    others = [(row + 1 + rng.choice(n - 1, 3, replace=False)) % n for row in range(n)]
    skills = _SKILLS[: rng.integers(3, len(_SKILLS) + 1)]
    table = {
        "name": names,
        "gender": rng.choice(["F", "M"], n, p=[0.3, 0.7]).tolist(),
        "gpa": rng.normal(3.1, 0.4, n).round(2).tolist(),
        "skills": _ticks(rng, skills, n, rng.uniform(0.25, 0.5, len(skills))),
        "free": _ticks(rng, _HOURS, n, 0.58),
        "friends": [
            ";".join(names[i] for i in own) if rng.random() < 0.3 else "" for own in others
        ],
        "ranking": [";".join(own) for own in choices],
    }
    columns = {"cover": "skills", "common": "free", "never_alone": "gender", "one_of": "friends"}
    asked = {"names": projects.tolist(), "id": "name", "prefer": "ranking"}
    asked |= {wish: columns[wish] for wish in wishes}
    return table, asked | {"columns": ["gender", "gpa"]}
