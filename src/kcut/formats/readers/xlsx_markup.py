"""What openpyxl leaves out when it reads cell by cell: merged and hidden cells, links, formulas."""

import html
import posixpath
import re
import zipfile

from openpyxl.utils import column_index_from_string, range_boundaries

from kcut.formats.readers.pages import Page, Span

_TAG = rb"<(?:\w+:)?"
_FORMULA = re.compile(
    _TAG + rb"c (?P<cell>[^<>]*[^/])>\s*" + _TAG + rb"f\b[^<>]*?(?:/>|>(?P<formula>[^<]*)</[\w:]+>)"
    rb"\s*(?:" + _TAG + rb"v\b[^<>/]*>(?P<value>[^<]*))?"
)
_LINK_FORMULA = re.compile(r'(?i)HYPERLINK\("([^"]+)"\s*[,;)]')


def read_markup(page: Page, archive: zipfile.ZipFile, path: str) -> None:
    markup = archive.read(path)
    for found in re.findall(rb"mergeCell [^<>]*?ref=\"([A-Z]+\d+:[A-Z]+\d+)\"", markup):
        page.merged.append(Span(*range_boundaries(found.decode())))
    if b"hidden=" in markup:
        _read_hidden(page, markup)
    if b"</f>" in markup or b":f>" in markup:
        placeholders = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        _read_formulas(page, markup, placeholders)
    folder, name = posixpath.split(path)
    relations = f"{folder}/_rels/{name}.rels"
    related = archive.read(relations) if relations in archive.namelist() else b""
    if b"hyperlink " in markup:
        _read_links(page, markup, related)
    if b'/comments"' in related:
        page.not_copied.append("the cells' comments")


def _attributes(text: bytes) -> dict[str, str]:
    pairs = re.findall(r'(\w+)="([^"]*)"', text.decode(errors="replace"))
    return {key: html.unescape(value) for key, value in pairs}


def _read_hidden(page: Page, markup: bytes) -> None:
    for tag, text in re.findall(_TAG + rb"(row|col) ([^<>]*hidden=\"[1t][^<>]*)>", markup):
        given = _attributes(text)
        if tag == b"row" and "r" in given:
            page.hidden_rows.append(int(given["r"]))
        elif tag == b"col":
            page.hidden_columns.append(range(int(given["min"]), int(given["max"]) + 1))


def _read_formulas(page: Page, markup: bytes, placeholders: bool) -> None:
    """A program saves no value with a formula, or it saves 0 and asks for `placeholders` to go."""
    page.not_copied.append("the formulas, whose values it holds")
    zeros: dict[int, list[int]] = {}
    calculated = set()
    for found in _FORMULA.finditer(markup):
        place = re.search(rb'\br="([A-Z]{1,3})(\d+)"', found["cell"])
        if place is None:
            continue
        row, column = int(place[2]), column_index_from_string(place[1].decode())
        if not found["value"] and b't="str"' not in found["cell"]:  # as it is for the text ""
            page.unsaved.setdefault(column, []).append(row)
        elif found["value"] == b"0" and placeholders:
            zeros.setdefault(column, []).append(row)
        else:
            calculated.add(column)
        formula = (found["formula"] or b"").decode(errors="replace")
        if formula[:1] in "Hh" and (link := _LINK_FORMULA.match(html.unescape(formula))):
            page.link(Span(column, row, column, row), link[1])
    for column in zeros.keys() - calculated:
        page.unsaved[column] = sorted(page.unsaved.get(column, []) + zeros[column])
        for row in zeros[column]:
            page.values.get(row, {}).pop(column, None)
    page.values = {row: cells for row, cells in page.values.items() if cells}


def _read_links(page: Page, markup: bytes, related: bytes) -> None:
    relations = map(_attributes, re.findall(_TAG + rb"Relationship ([^<>]*)>", related))
    targets = {own.get("Id"): own.get("Target", "") for own in relations}
    for link in map(_attributes, re.findall(_TAG + rb"hyperlink ([^<>]*)>", markup)):
        address = targets.get(link.get("id"), "")
        if link.get("location"):
            address += f"#{link['location']}"
        if address and re.fullmatch(r"[A-Z]+\d+(:[A-Z]+\d+)?", link.get("ref", "")):
            page.link(Span(*range_boundaries(link["ref"])), address)
