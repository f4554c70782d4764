"""Any other JSON, whose dated lists are written out as a table and read like one."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Any

from forebay.reading import Reading, ReadOptions
from forebay.reading.formats import tidy
from forebay.reading.formats.json_text import is_json, parsed_json
from forebay.reading.source import LARGEST_FILE, Source, too_large
from forebay.reading.tables.headings import bare_name, nameplate_places, places_of
from forebay.reading.values.dates import looks_like_date
from forebay.reading.workbook import cell_text

_DEEPEST = 8
_MOST_COLUMNS = 200

_Row = dict[str, object]


def recognises(source: Source) -> bool:
    return is_json(source)


def read(source: Source, options: ReadOptions) -> Reading:
    rows = list(_rows(parsed_json(source)[1], {}, _DEEPEST))
    names = list(dict.fromkeys(name for row in rows for name in row))
    if not rows or len(names) > _MOST_COLUMNS:
        raise source.error(
            'the JSON holds no list of dated values, such as [{"date": "1931-01", "flow": 178}]. '
            "Download the flows as CSV."
        )
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(names)
    for row in rows:
        writer.writerow(cell_text(row.get(name), options.decimal) for name in names)
        if text.tell() > LARGEST_FILE:
            raise too_large(source.name)
    content = text.getvalue().encode(errors="replace")
    table = Source(f"{source.name}, as a table", source.stem, content, source.notes)
    return tidy.read(table, options)


def _rows(node: Any, labels: _Row, depth: int) -> Iterator[_Row]:
    """Each dated row within `node`, with the `labels` that the objects around it give."""
    if not depth:
        return
    if isinstance(node, list):
        if _are_rows(node):
            yield from (labels | _plain(each) for each in node)
        else:
            yield from (row for each in node for row in _rows(each, labels, depth - 1))
    elif isinstance(node, dict):
        labels = labels | _labels(_plain(node))
        for each in _side_by_side(node) or node.values():
            yield from _rows(each, labels, depth - 1)


def _plain(node: _Row) -> _Row:
    return {name: each for name, each in node.items() if not isinstance(each, list | dict)}


def _are_rows(node: list[Any]) -> bool:
    """Whether it is a list of objects, some with a date, and none with a table of its own."""
    values = [value for each in node for value in each.values()] if _holds(node, dict) else []
    return any(map(_is_date, values)) and not any(_holds(each, dict | list) for each in values)


def _is_date(value: object) -> bool:
    return isinstance(value, str) and len(value) > 6 and looks_like_date(value)


def _holds(node: object, kind: Any) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(each, kind) for each in node)


def _labels(fields: _Row) -> _Row:
    """What an object says of the site, the unit and the quantity of the values inside it."""
    bare = [bare_name(name) for name in fields]
    places = {*places_of("site", bare), *nameplate_places(dict(enumerate(bare))).values()}
    labels = {name: fields[name] for at, name in enumerate(fields) if at in places}
    for name, value in zip(bare, fields.values(), strict=True):
        if re.fullmatch(r"(ts)?unit(s|symbol)?", name):
            labels["unit"] = value
        elif re.fullmatch(
            r"(station)?parameter(type)?name|parameter|ts(short)?name", name
        ) and isinstance(value, str):
            labels["parameter"] = f"{labels.get('parameter', '')} {value}".strip()
    return labels


def _side_by_side(node: _Row) -> list[list[_Row]]:
    """As one list of objects: columns that are lists of one length, or rows under `columns`."""
    names, rows = node.get("columns"), node.get("data")
    names = names.split(",") if isinstance(names, str) else names
    if not (isinstance(names, list) and isinstance(rows, list) and _holds(rows, list)):
        lists = {name: each for name, each in node.items() if isinstance(each, list) and each}
        if len(lists) < 2 or not any(_is_date(each[0]) for each in lists.values()):
            return []
        if len(set(map(len, lists.values()))) > 1:
            return []
        names, rows = list(lists), list(zip(*lists.values(), strict=True))
    return [[dict(zip(map(str, names), row, strict=False)) for row in rows]]
