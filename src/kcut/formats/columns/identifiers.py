"""Digits that name something, and do not measure it. The values decide first, the title second."""

import re
from typing import Literal

import numpy as np
import polars as pl

from kcut.formats.columns.vocabulary import words
from kcut.support.arrays import EXACT_INTEGERS, Array

_THINGS = (
    "subject|subj|participant|patient|sample|specimen|student|pupil|record|case|mouse|rat|animal|"
    "user|customer|client|employee|member|person|passenger|respondent|order|invoice|account|"
    "ticket|item|product|job|task|node|edge|row|serial|study|roll|badge"
)
# Other languages' words for a person's number, and for a telephone's.
_PERSONAL_NUMBERS = (
    "matricula|matricule|matricola|matrikel|legajo|cedula|carnet|dni|nif|nie|curp|cpf|pesel|bsn|"
    "nisn|nim|aadhaar|identificacion|identificador|identifiant|kennung|学号|工号|编号|序号|"
    "学籍番号|番号|학번|번호"
)
_TELEPHONES = (
    r"(tele)?phone|tel|telefon\w*|telefoon\w*|handy|movil|celular|puhelin\w*|whatsapp|телефон|"
    "电话|手机号?|電話番号|전화번호"
)
_IDENTIFIER = re.compile(
    rf"(.* )?(id|uuid|guid|identifier|({_THINGS})(id| number| num| no| nr)|{_PERSONAL_NUMBERS})"
    r"|index|idx|row|row ?(num|number|names?)|unnamed( \d+)+|(index )?level 0|index level \d+"
    r"|no|nr|"
)
_CODE = re.compile(
    r"(.* )?(zip|zipcode|postcode|postal|plz|postleitzahl|fips|(?<!of )code|codigo|codice|barcode|"
    rf"tag|mrn|ssn|isbn|ean|sku|({_TELEPHONES})( number| no| nr)?|icd ?\d*)|well"
)
_SERIAL = re.compile(rf"(?!.*\bper\b)(.* )?({_THINGS}|key|no|nr|\w*nummer)|id .*|lp|номер")
# These words for "number" also start counts, as in "num children".
_NUMBER_WORD = re.compile(r"\b(num|nro|no|nr|cod|kod|\w*num+[aeb]+ro?u?|cislo|номер)\b|[号號호]")
_AMOUNT = re.compile(
    r"amount|balance|budget|bytes|cost|count|date|gdp|income|pop|price|revenue|salary|sales|size|"
    r"time|tokens|total|value|volume|east|north|area"
)
_ROW_COUNT_ROWS = 20  # fewer measurements may count up by chance
_MEASURED_STARTS = (range(2, 100), range(1800, 2100))  # of ages and years, which also count up

# Numbers that were issued, and not measured, all differ, have one length, and are seldom round.
_ISSUED_ROWS = 8
_ROUND_SHARE = 0.5
_ISSUED_DIGITS = 8  # a measurement is hardly ever known to so many
_DOUBTFUL_DIGITS = 6
_TITLED_DIGITS = 5  # are enough under a word for "number"

Hint = Literal["identifier", "code", "serial"]


def hint(title: str) -> Hint | None:
    """What a title suggests. "serial" is weak: `patient` may number patients, or count them."""
    text = words(title)
    if not text and title.strip() not in ("", "#"):  # such as "%"
        return None
    if _IDENTIFIER.fullmatch(text):
        return "identifier"
    if _CODE.fullmatch(text):
        return "code"
    return "serial" if _SERIAL.fullmatch(text) else None


def padded(cells: pl.Series, title: str) -> bool:
    """Whether leading zeros belong to the cells, as in 0042. One 08 among numbers is a slip."""
    zeros = cells.filter(cells.str.contains(r"^\s*0[0-9]+\s*$"))
    if len(zeros) == 0:
        return False
    widths = cells.filter(cells.str.contains(r"^\s*[0-9]+\s*$")).str.strip_chars().str.len_chars()
    if hint(title) or (zeros.str.strip_chars().str.len_chars() > 4).any():
        return True
    return widths.n_unique() == 1 and widths[0] > 2


def why_labels(column: pl.Series, values: Array, title: str, first: bool) -> str | None:
    """Why numbers are taken for labels, in words, or None if they measure something."""
    observed = values[np.isfinite(values)]
    suggested = hint(title)
    if len(observed) == 0:
        return None
    if suggested == "code" and observed.min() >= 0:
        return "is named like a code"
    if (observed % 1).any():
        return None
    if suggested == "identifier":
        return "is named like an identifier"
    if first and _counts_rows(values):
        return "counts the rows"
    long = observed.min() >= EXACT_INTEGERS
    if not (long or suggested) or len(observed) < 3 or column.n_unique() < len(column):
        return None
    if long and column.cast(pl.String).str.len_chars().n_unique() == 1:
        return "has long numbers that are all of one length"
    return "is named like a label, and has a different number in every row" if suggested else None


def issued(values: Array, title: str) -> Literal["likely", "possible"] | None:
    """Whether numbers look issued, as those of students and telephones are, in any language."""
    least, most = np.fmin.reduce(values), np.fmax.reduce(values)
    if not 10 ** (_TITLED_DIGITS - 1) <= least <= most < EXACT_INTEGERS:
        return None
    digits = len(str(int(least)))
    observed = values[np.isfinite(values)]
    if most >= 10**digits or len(observed) < _ISSUED_ROWS or (observed % 1).any():
        return None
    if (observed % 10 == 0).mean() > _ROUND_SHARE or _AMOUNT.search(words(title)):
        return None
    if len(np.unique(observed)) < len(observed):
        return None
    if digits >= _ISSUED_DIGITS or _NUMBER_WORD.search(words(title)):
        return "likely"
    return "possible" if digits >= _DOUBTFUL_DIGITS else None


def _counts_rows(values: Array) -> bool:
    return (
        len(values) >= _ROW_COUNT_ROWS
        and bool((np.diff(values) == 1).all())
        and not any(values[0] in starts for starts in _MEASURED_STARTS)
    )
