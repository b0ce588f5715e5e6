"""What a front end in a terminal needs beside the library: safe text, and a way to stop."""

from kcut.support.display import grid, listed, printable, shortened
from kcut.support.shutdown import clean_up, stop_search

__all__ = ["clean_up", "grid", "listed", "printable", "shortened", "stop_search"]
