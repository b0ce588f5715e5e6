"""What a front end in a terminal needs beside the library: safe text, stopping, and compiling."""

from kcut.support.compiling import on_compiling
from kcut.support.display import counted, grid, listed, printable, shortened
from kcut.support.shutdown import clean_up, cleaning_up, stop_search
from kcut.warming import compiling_ahead, fill_cache

__all__ = [
    "clean_up", "cleaning_up", "compiling_ahead", "counted", "fill_cache", "grid", "listed",
    "on_compiling", "printable", "shortened", "stop_search",
]  # fmt: skip
