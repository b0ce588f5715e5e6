"""Whether the first row of an edge list or of a matrix is a header."""

from collections import Counter

from kcut.formats.columns import vocabulary
from kcut.formats.extent import likeness
from kcut.formats.extent.likeness import Verdict
from kcut.formats.extent.shapes import Rows, cell_at, is_word, looks_numeric, measured_columns
from kcut.formats.graph_files.roles import named_ends, twin_titles
from kcut.options.mentions import say
from kcut.support.display import listed
from kcut.support.errors import InputError

_WIDEST_EDGE = 3  # two ends and a weight
_RECURRING = 0.95  # of the other ends recur, so that two which do not are strange


def has_edge_header(first: list[str], body: Rows) -> Verdict:
    """A first row of words may be a header, or an edge between named nodes."""
    first = [cell.strip() for cell in first]
    titles = [vocabulary.words(cell) for cell in first]
    if not body:  # one letter for each end, as in "u v", is as likely a graph of one edge
        return Verdict(named_ends(titles) is not None and len(titles[0]) > 1)
    if likeness.counts_from_zero(first):
        return _numbered_columns(first, body)
    if not any(map(is_word, first)):
        return Verdict(len(first) > 2 and not first[0])  # a matrix's numbers
    if not first[0]:
        return Verdict(True)
    over_numbers = [column for column in measured_columns(body) if is_word(cell_at(first, column))]
    names = Counter(cell.strip() for row in body for cell in row)
    recurs = any(cell in names for cell in first[:2])
    if any(map(looks_numeric, first)):
        return Verdict(False, sure=recurs or looks_numeric(first[-1]))
    if over_numbers and (max(over_numbers) > 1 or not recurs):
        return Verdict(True)
    if recurs:
        return Verdict(False)
    if named_ends(titles):
        return Verdict(True)
    if pair := twin_titles(titles):  # person1 and person2, unless all nodes are named so
        stem = titles[pair[0]][:-1].strip()
        return Verdict(not vocabulary.words(cell_at(body[0], pair[0])).startswith(stem))
    ends = [cell.strip() for row in body for cell in row[:2]]
    if all(likeness.differs_in_form(cell, ends) for cell in first[:2]):
        return Verdict(True, sure=False)
    if len(body) > 2 and sum(names[end] > 1 for end in ends) >= _RECURRING * len(ends):
        raise _header_or_edge(first)
    return Verdict(False, sure=False)


def _numbered_columns(first: list[str], body: Rows) -> Verdict:
    """pandas titles columns 0, 1 and 2, which is also how many a list of edges starts."""
    if first[0] == "" or any(is_word(cell_at(body[0], column)) for column in (0, 1)):
        return Verdict(True)
    if len(first) == len(body) > _WIDEST_EDGE or len(first) > _WIDEST_EDGE + 1:
        return Verdict(True, sure=False)  # over a square matrix, or too long for an edge
    if len(first) == 2:
        return Verdict(False, sure=False)
    weights = [cell_at(row, 2) for row in body]
    listed_again = any({cell.strip() for cell in row[:2]} == {"0", "1"} for row in body)
    if listed_again or not any(weight.strip().lstrip("-").isdecimal() for weight in weights):
        raise _header_or_edge(first)
    return Verdict(False, sure=False)


def _header_or_edge(first: list[str]) -> InputError:
    return InputError(
        say(
            "The first row, {}, could be a header or an edge. Pass --header or --no-header.",
            listed(first),
        )
    )


def has_matrix_header(first: list[str], body: Rows) -> Verdict:
    """A square matrix has as many rows as columns, so its shape tells whether one is too many."""
    first = [cell.strip() for cell in first]
    if any(map(is_word, first)) or (len(first) > 1 and not first[0]):
        return Verdict(True)
    return Verdict(likeness.counts_from_zero(first) and len(body) != len(first) - 1)
