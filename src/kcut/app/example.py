"""An invented year group, for trying the page with no file at hand."""

import csv
import io
import random

_PUPILS = 48
_GIRLS = ("Ada", "Bea", "Cleo", "Dina", "Eva", "Fay", "Gita", "Hana")
_BOYS = ("Ivo", "Jon", "Kofi", "Leo", "Milo", "Noor", "Omar", "Piet")
_SURNAMES = ("Ash", "Birch", "Cedar", "Elder", "Hazel", "Larch", "Rowan")
_LANGUAGES = ("English",) * 4 + ("Polish", "Urdu")
_EVERY_FEUD = 8  # one pupil in so many must be kept from another


def example() -> str:
    """As CSV, and the same every time."""
    draw = random.Random(0)
    everyone = [f"{first} {last}" for first in _GIRLS + _BOYS for last in _SURNAMES]
    names = sorted(draw.sample(everyone, _PUPILS))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["Name", "Sex", "Reading", "Maths", "Language", "Friends", "Keep from"])
    for number, name in enumerate(names):
        *friends, foe = draw.sample([other for other in names if other != name], 4)
        reading = round(draw.gauss(100, 12))
        maths = round(draw.gauss(50 + reading / 2, 9))
        sex = "F" if name.split()[0] in _GIRLS else "M"
        feud = "" if number % _EVERY_FEUD else foe
        language = draw.choice(_LANGUAGES)
        writer.writerow([name, sex, reading, maths, language, "; ".join(friends), feud])
    return text.getvalue()
