"""Which encoding a text is in, judged by how plausible the decoded text is."""

import codecs
import re
import warnings
from itertools import islice
from typing import NamedTuple

from kcut.formats import plausibility
from kcut.options.mentions import flag, say
from kcut.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Code pages for Latin letters, each with a handicap for how seldom files are saved in it.
_LATIN = {
    "cp1252": 0.0, "cp1250": 1.0, "cp1254": 1.0, "iso8859-2": 2.0, "cp1257": 3.0,
    "mac-roman": 2.0, "cp850": 2.5, "cp852": 3.5,
}  # fmt: skip
_OTHER_SCRIPTS = [
    "cp1251", "koi8-r", "cp866", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "euc_jis_2004",
    "gb18030", "cp949", "big5",
]  # fmt: skip
_CLOSE_ODDITY = 0.5  # less than any one misplaced letter scores
_CLOSE_CONFIDENCE = 0.9  # a runner-up with this share of the best confidence is a tie
_GARBLED_ODDITY = 1.0  # for each byte past ASCII: no Latin code page makes words of them
_LEAST_BYTES = 4  # two Asian characters
_LEAST_FOR_MODELS = 8  # bytes: on one short word, statistics are a toss of a coin
_SAMPLE_WORDS = 2_000
_SNIFFED_BYTES = 2_000
# A word with a byte past ASCII. The second byte of an Asian character may be any from @ to ~,
# but a bar more often parts two cells.
_FOREIGN_WORD = re.compile(rb"(?<![@-{}~])[@-{}~]{0,40}[\x80-\xff][@-{}~\x80-\xff]*")
_STRAY = re.compile("[\udc80-\udcff]")
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19]")


class Decoded(NamedTuple):
    text: str
    encoding: str
    notes: tuple[str, ...] = ()


def not_text(name: str) -> InputError:
    return InputError(f"{name} is not a text file, nor of any other kind that kcut reads.")


def decode(data: bytes, encoding: str | None, name: str) -> Decoded:
    """The text in the encoding given, marked or most plausible."""
    if encoding := encoding or _marked(data):
        return Decoded(_strictly(data, encoding, name), codecs.lookup(encoding).name)
    try:
        return Decoded(data.decode("utf-8"), "utf-8")
    except UnicodeDecodeError:
        pass
    if len(_CONTROLS.findall(data[:_SNIFFED_BYTES].rstrip(b"\0"))) > 1:
        raise not_text(name)
    if mended := _utf8_with_strays(data):
        return mended
    words = (found[0] for found in _FOREIGN_WORD.finditer(data))
    sample = b" ".join(dict.fromkeys(islice(words, _SAMPLE_WORDS)))
    best, *rivals = _contenders(data, sample)
    if rivals:
        ours, theirs = _first_difference(sample, best, rivals[0])
        raise InputError(
            say(
                "The encoding of {} is unclear: {!r} in {} is {!r} in {}. Pass {}, {} or another.",
                name,
                ours,
                best,
                theirs,
                rivals[0],
                flag("encoding", best),
                flag("encoding", rivals[0]),
            )
        )
    example = sample.decode(best, "replace").split(" ")[0][:30]
    note = say("Read the text as {}, which gives {!r}; --encoding overrules.", best, example)
    return Decoded(_strictly(data, best, name), best, (note,))


def _strictly(data: bytes, encoding: str, name: str) -> str:
    try:
        text = data.decode(encoding)
        text.encode()  # some codecs let half a surrogate pair through
    except LookupError:
        raise InputError(f"There is no encoding called {encoding!r}.") from None
    except UnicodeError as error:
        raise InputError(
            say(
                "{} is not {} text: byte {:,} does not fit. It may be damaged; if not, name its "
                "encoding with --encoding.",
                name,
                encoding,
                getattr(error, "start", 0),
            )
        ) from None
    return text


def _marked(data: bytes) -> str | None:
    """The encoding that a byte order mark shows, or UTF-16's zero in every other byte."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_SNIFFED_BYTES]
    for offset, encoding in (1, "utf-16-le"), (0, "utf-16-be"):
        if head[offset::2].count(0) > len(head) / 5 > 4 * head[1 - offset :: 2].count(0):
            return encoding
    return None


def _utf8_with_strays(data: bytes) -> Decoded | None:
    """UTF-8 with a few bytes from elsewhere, as when a line is pasted in; otherwise None."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(text) - len(data.decode("utf-8", "ignore"))
    # Other encodings form valid sequences by chance, but hardly ever these Latin letters and signs.
    latin = sum(1 for _ in islice(re.finditer("[\xa0-\u017f\u2010-\u20ac]", text), strays))
    valid = len(text) - len(text.encode("ascii", "ignore")) - strays
    if latin < strays and valid < 4 * strays and not data.startswith(codecs.BOM_UTF8):
        return None
    line = text.count("\n", 0, next(_STRAY.finditer(text)).start()) + 1
    text = _STRAY.sub(lambda found: bytes([ord(found[0]) & 0xFF]).decode("cp1252", "replace"), text)
    note = say(
        "Read the text as UTF-8, and {:,} stray {} from line {} on as cp1252; --encoding "
        "overrules.",
        strays,
        "byte" if strays == 1 else "bytes",
        line,
    )
    return Decoded(text, "utf-8", (note,))


def _contenders(data: bytes, sample: bytes) -> list[str]:
    """The most plausible encoding, then any that is nearly as good and reads differently."""
    readings: dict[str, str] = {}
    for encoding in _LATIN:
        if _fits(data, encoding):
            readings.setdefault(sample.decode(encoding), encoding)
    scores = {code: plausibility.oddity(text) + _LATIN[code] for text, code in readings.items()}
    ranked = sorted(scores, key=scores.__getitem__)
    high = len(sample.translate(None, bytes(range(128))))
    garbled = high >= _LEAST_BYTES and scores[ranked[0]] > _GARBLED_ODDITY * high
    if garbled or plausibility.is_another_script(sample):
        unclear = garbled or high >= _LEAST_FOR_MODELS
        return _other_scripts(data, sample) or ranked[: 2 if unclear else 1]
    return [code for code in ranked if scores[code] < scores[ranked[0]] + _CLOSE_ODDITY]


def _other_scripts(data: bytes, sample: bytes) -> list[str]:
    """Among the encodings that give ordinary letters, those that chardet's models favour."""
    import chardet

    readings = {code: sample.decode(code, "replace") for code in _OTHER_SCRIPTS}
    possible = [
        code
        for code, words in readings.items()
        if plausibility.is_ordinary(words, code) and _fits(data, code)
    ]
    if len(possible) < 2:
        return possible
    with warnings.catch_warnings(action="ignore"):  # it warns if none of them fits
        guesses = chardet.detect_all(
            sample, ignore_threshold=True, include_encodings=possible, compat_names=False
        )
    confidence = {
        codecs.lookup(guess["encoding"]).name: guess["confidence"]
        for guess in guesses
        if guess["encoding"]
    }
    possible.sort(key=lambda code: -confidence.get(code, 0))
    if len(sample) < _LEAST_FOR_MODELS:
        return possible
    least = _CLOSE_CONFIDENCE * confidence.get(possible[0], 0)
    return [code for code in possible if confidence.get(code, 0) >= least]


def _fits(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except (UnicodeError, LookupError):
        return False
    return True


def _first_difference(sample: bytes, first: str, second: str) -> tuple[str, str]:
    pairs = (
        (word.decode(first, "replace")[:30], word.decode(second, "replace")[:30])
        for word in sample.split(b" ")
    )
    return max(pairs, key=lambda pair: pair[0] != pair[1])
