"""What a front end in a terminal needs beside the library: safe text, stopping, and compiling."""

from kcut.support.compiling import on_compiling
from kcut.support.display import counted, grid, listed, printable, shortened
from kcut.support.extras import needs_extra
from kcut.support.shutdown import clean_up, cleaning_up, stop_search
from kcut.tables.comparison import comparison
from kcut.warming import compiling_ahead, fill_cache

__all__ = [
    "clean_up", "cleaning_up", "comparison", "compiling_ahead", "counted", "fill_cache", "grid",
    "listed", "needs_extra", "on_compiling", "printable", "shortened", "stop_search",
]  # fmt: skip
