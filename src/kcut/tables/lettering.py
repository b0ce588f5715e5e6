"""Users' names in a figure, in fonts that have their letters."""

from collections.abc import Iterable
from functools import cache

import matplotlib
from matplotlib import font_manager

_GENERIC_FAMILY = "sans-serif"


class Lettering:
    """`families` are the fonts to draw with. A name that none can draw is put in Latin letters.

    In SVG the browser draws the text with its own fonts, so every name stays as it is.
    """

    def __init__(self, texts: Iterable[str], for_browser: bool) -> None:
        self.families = [_GENERIC_FAMILY]
        self._lacking: set[str] = set()
        if for_browser:
            return
        default = font_manager.findfont(font_manager.FontProperties(family=self.families))
        self._lacking = set("".join(texts)) - _letters(default)
        for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name):
            if not self._lacking:
                break
            if _is_for_text(font) and self._lacking & _letters(font.fname):
                self.families.append(font.name)
                self._lacking -= _letters(font.fname)

    def legible(self, text: str) -> str:
        if not self._lacking & set(text):
            return text
        from anyascii import anyascii

        return anyascii(text)


def _is_for_text(font: font_manager.FontEntry) -> bool:
    """Matplotlib's own further fonts hold symbols, or a box for every letter."""
    bundled = font.fname.startswith(matplotlib.get_data_path())
    return not bundled and font.style == "normal" and "Last" not in font.name


@cache
def _letters(path: str) -> frozenset[str]:
    try:
        return frozenset(map(chr, font_manager.get_font(path).get_charmap()))
    except (OSError, RuntimeError):  # a font that was removed, or that FreeType cannot open
        return frozenset()
