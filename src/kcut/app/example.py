"""An invented table, for trying the page with no file at hand."""

import random

_PEOPLE = 96
_SITES = ("North", "South", "West")


def example() -> str:
    """As CSV, and the same every time."""
    draw = random.Random(0)
    lines = ["id,age,sex,site,score,household"]
    for person in range(_PEOPLE):
        age = draw.randint(19, 78)
        score = round(draw.gauss(70 - age / 3, 8), 1)
        household = f"H{person // 2 + 1}" if person < _PEOPLE / 6 else ""
        cells = f"P{person + 1:03}", age, draw.choice("FM"), draw.choice(_SITES), score, household
        lines.append(",".join(map(str, cells)))
    return "\n".join(lines) + "\n"
