"""How odd decoded words look, to choose among encodings.

A few names are too little for a statistical detector alone. But the wrong encoding puts signs
inside words, capitals after small letters, and letters that no one language has together.
"""

import re
import unicodedata
from collections import Counter
from itertools import pairwise

_ALPHABETS = {
    "French": "àâæçéèêëîïôœùûüÿ",
    "German": "äöüßé",
    "Spanish": "áéíñóúü",
    "Portuguese": "áàâãçéêíóôõú",
    "Italian": "àèéìòù",
    "Nordic": "åäæéöøü",
    "Icelandic": "áæðéíóöúýþ",
    "Polish": "ąćęłńóśźż",
    "Czech and Slovak": "áäčďéěíĺľňóôřšťúůýž",
    "Hungarian": "áéíóöőúüű",
    "Croatian and Slovene": "čćđšž",
    "Romanian": "ăâîşţ",
    "Turkish": "âçğıİöşü",
    "Lithuanian": "ąčęėįšųūž",
    "Latvian": "āčēģīķļņšūž",
}
_USUAL_SIGNS = "€£¥°µ±²³–—‘’“”„«»…×§©®™½¼¾·•ºª¿¡´\xa0"
_ASIAN_SECOND_BYTES = "@[\\^`{}~"  # which seldom follow an accented letter
_SIGNS_WITHIN_WORDS = "’´–—·\xa0µ"

# Each Asian standard puts its everyday characters first: the range of their first bytes.
_COMMON_CHARACTERS = {
    "gb18030": ("gb2312", 0xA1, 0xD7),
    "big5": ("big5", 0xA1, 0xC6),
    "cp949": ("euc_kr", 0xA1, 0xC8),
    "cp932": ("euc_jp", 0xA1, 0xCF),
    "euc_jis_2004": ("euc_jp", 0xA1, 0xCF),
}
_COMMON_SHARE = 0.75  # names use some rarer characters
_KOREAN_SHARE = 0.95  # but Korean is nearly all Hangul

# What each oddity scores. One clear fault outweighs the handicap of a rare code page.
_FOREIGN_LETTER = 1.0  # a list of names may well mix languages
_RARE_LETTER = 2.0  # or a letter that cannot be pronounced where it stands
_ICELANDIC = 1.6  # far rarer than Turkish, whose ş, ı and ğ are the same bytes
_MISPLACED = 4.0


def is_another_script(sample: bytes) -> bool:
    """Latin text has an accent here and there; other scripts come as runs of high bytes."""
    high = len(re.findall(rb"[\x80-\xff]", sample))
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    return in_runs > high / 2


def is_ordinary(words: str, encoding: str) -> bool:
    """Whether words in another script than Latin consist of what that script usually does."""
    letters = re.findall(r"[^\x00-\x7f]", words)
    if encoding in _COMMON_CHARACTERS:
        standard, first, last = _COMMON_CHARACTERS[encoding]
        codes = [letter.encode(standard, "ignore") for letter in letters]
        usual = sum(len(code) == 2 and first <= code[0] <= last for code in codes)
        return usual >= (_KOREAN_SHARE if encoding == "cp949" else _COMMON_SHARE) * len(letters)
    kinds = Counter(unicodedata.category(letter)[0] for letter in letters)
    pairs = list(pairwise(words))
    broken = sum(a.islower() and b.isupper() for a, b in pairs)
    broken += sum(a > "~" and b.isascii() and b.isalpha() for a, b in pairs)  # mixed scripts
    usual = kinds["L"] + min(kinds["M"], kinds["L"] // 2)  # letters, and the marks on them
    return usual - _MISPLACED * broken >= _COMMON_SHARE * len(letters)


def oddity(words: str) -> float:
    """0 for words that could all be of one language, and more the less they look like words."""
    letters: Counter[str] = Counter()
    score = 0.0
    padded = f" {words} "
    for found in re.finditer(r"[^\x00-\x7f]", padded):
        before, letter, after = tuple(padded[found.start() - 1 : found.end() + 1])
        if after in _ASIAN_SECOND_BYTES:
            score += _RARE_LETTER
        if letter.isalpha() and letter not in _USUAL_SIGNS:
            letters[letter if letter == "İ" else letter.lower()] += 1
            score += _letter_oddity(before, letter, after)
        else:
            score += _sign_oddity(before, letter, after)
    known = "".join(_ALPHABETS.values())
    score += _RARE_LETTER * sum(count for letter, count in letters.items() if letter not in known)
    foreign = min(len(letters.keys() - set(alphabet)) for alphabet in _ALPHABETS.values())
    return score + _FOREIGN_LETTER * foreign


def _letter_oddity(before: str, letter: str, after: str) -> float:
    if letter.isupper() and (before.islower() or (before.isalpha() and after.islower())):
        return _MISPLACED
    if letter.islower() and after.isupper() and letter != "ß":
        return _MISPLACED
    neighbours = [_is_vowel(other) for other in (before, after) if other.isalpha()]
    if not neighbours:
        return _FOREIGN_LETTER
    if letter in "þÞýÝðÐ" and not (letter == "ý" and not after.isalpha()):
        return _ICELANDIC
    if (letter == "æ" and before == "i") or (letter == "õ" and after != "e"):
        return _RARE_LETTER  # these are the Croatian -ić and the Hungarian ő
    if len(neighbours) == 2 and neighbours[0] == neighbours[1] == _is_vowel(letter):
        return _RARE_LETTER
    return 0.0


def _sign_oddity(before: str, sign: str, after: str) -> float:
    if sign not in _USUAL_SIGNS:
        return _MISPLACED
    if before.isalpha() and after.isalpha():
        return 0.0 if sign in _SIGNS_WITHIN_WORDS else _MISPLACED
    if after.islower() and sign not in "µ°‘“„«¿¡\xa0":
        return _MISPLACED
    if before.islower() and sign not in "’”“»…®™ºª°\xa0" and not (before == "m" and sign in "²³"):
        return _RARE_LETTER
    return 0.0


def _is_vowel(letter: str) -> bool:
    return unicodedata.normalize("NFD", letter.lower())[0] in "aeiouyæøœı"
