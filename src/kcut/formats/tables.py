"""The one way in for every table."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from kcut.formats.durations.junit import read_junit
from kcut.formats.durations.logs import read_log
from kcut.formats.durations.timings import holds_tests, with_places
from kcut.formats.extent.likeness import has_header
from kcut.formats.extent.table import Purpose, cut_table, without_rows
from kcut.formats.graph_files.detection import certain_format
from kcut.formats.kinds import kind_of, refusal
from kcut.formats.options import Options
from kcut.formats.readers import json_tables, xml_files
from kcut.formats.readers.arrow_tables import read_arrow
from kcut.formats.readers.delimited import read_delimited
from kcut.formats.readers.statistics_files import PACKAGES, read_statistics
from kcut.formats.readers.workbook import read_workbook
from kcut.formats.sheet import Sheet
from kcut.formats.source import Source, Text
from kcut.options.mentions import say
from kcut.support.errors import InputError
from kcut.support.forking import check_polars_works

FOR_SPLIT = Purpose(partial(has_header, expected=True))
FOR_SOLVE = Purpose(partial(has_header, expected=False))


def read_table(
    source: Source, options: Options, purpose: Purpose, edges: Text | None = None
) -> Sheet:
    """Read a table of any format. `edges` is an edge list's text, with its comments taken out."""
    check_polars_works()
    kind = kind_of(source)
    if kind == "workbook":
        sheet = cut_table(read_workbook(source, options), options, purpose)
    elif kind == "numpy":
        raise InputError(f"{source.name} is a NumPy matrix, not a table. kcut solve reads it.")
    elif kind == "text":
        sheet = _from_text(source, options, purpose, edges)
    else:
        read = read_statistics if kind in PACKAGES else read_arrow
        sheet = _without_grid(read(source, kind), options)
    if options.sheet is not None and kind != "workbook":
        sheet = replace(
            sheet, notes=(*sheet.notes, say("--sheet does nothing: this is no workbook."))
        )
    return sheet.declared(options.types, options.missing)


def _from_text(source: Source, options: Options, purpose: Purpose, edges: Text | None) -> Sheet:
    text = edges or source.text(options.encoding or source.declared_encoding)
    name = source.name
    if graph_format := certain_format(text.content):
        advice = say("Read it with --graph.") if purpose is FOR_SOLVE else "kcut solve reads it."
        raise InputError(
            say("{} is a graph or a matrix ({}), not a table. {}", name, graph_format, advice)
        )
    if xml_files.is_xml(text.content):
        root = xml_files.parse_xml(text.content, name)
        if not re.fullmatch("testsuites?", tag := xml_files.root_name(root)):
            raise refusal(name, f"an XML file of <{tag}>")
        sheet = read_junit(root, name)
    elif options.separator is None and json_tables.is_json(text.content, source.suffix):
        sheet = json_tables.read_json(text.content, name, purpose.edges)
        if purpose is FOR_SOLVE and holds_tests(sheet.frame):
            sheet = with_places(sheet, sheet.frame.columns[0])
    elif purpose is FOR_SOLVE and not options.separator and (log := read_log(text.content, name)):
        sheet = log
    else:
        return cut_table(read_delimited(text, name, options, purpose.edges), options, purpose)
    return _without_grid(replace(sheet, notes=text.notes + sheet.notes), options)


def _without_grid(sheet: Sheet, options: Options) -> Sheet:
    """A format that says itself where its table is."""
    if options.header_row is not None:
        raise InputError(
            say("--header-row is for text and workbooks; {} names its columns.", sheet.name)
        )
    marks = replace(sheet.conventions, decimal=options.decimal, dates=options.dates)
    return without_rows(replace(sheet, conventions=marks), options)


def numbered(name: str, values: Any) -> Sheet:
    """A table of one column, to carry the labels of data that is no table."""
    column = (
        pl.int_range(values.start, values.stop, eager=True)
        if isinstance(values, range)
        else pl.Series(values, strict=False)
    )
    return Sheet(column.to_frame(name), [name])
