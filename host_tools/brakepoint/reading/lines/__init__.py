"""Line files: tables, TTOBench JSON and railtoolkit YAML."""

import re
from dataclasses import fields, replace
from pathlib import Path

from ...errors import InputError
from ...files import csv_text, write_csv
from ...line import Line, Row
from ..archives import is_zip
from ..map_formats import JSON_START, map_format
from ..options import LINE_PREFIX, ReadOptions
from ..text import decode, head_of, read_bytes
from .result import LineReading
from .table import table_line
from .words import WORDS, stop_cell

_YAML_SIGN = re.compile(
    r"^(%YAML|[ \t]*[\"']?(paths|schema|schema_version)[\"']?\s*:)", re.MULTILINE | re.IGNORECASE
)
_DECIMALS = {"latitude": 8, "longitude": 8}


def read_line(path: str | Path, options: ReadOptions | None = None) -> Line:
    """The format is told from the content."""
    return explain_line(path, options).line


def explain_line(path: str | Path, options: ReadOptions | None = None) -> LineReading:
    """The line, and how each column of its file was read."""
    options, name = _without_prefix(options or ReadOptions()), str(path)
    if kind := map_format(Path(path)):
        raise InputError(
            f"{name}: is a map ({kind}), and no line file; write one with brakepoint line {name} --route NAME"
            " -o LINE.csv"
        )
    content = read_bytes(Path(path))
    head = "" if is_zip(content) else head_of(content, name, options.encoding)
    is_json = JSON_START.match(head)
    if not is_json and not _YAML_SIGN.search(head):
        return table_line(content, name, options)

    from ..document import json_document, yaml_document
    from .exchange import exchange_line

    if options.columns or options.units:
        raise InputError(f"{name}: is not a table, and states its own units; leave out --column and --unit")
    notes: list[str] = []
    text = decode(content, name, notes, options.encoding)
    return exchange_line((json_document if is_json else yaml_document)(text, name), notes)


def _without_prefix(options: ReadOptions) -> ReadOptions:
    """Where there is no run, `gradient` and `line.gradient` are the same."""
    columns, units = (
        {key.removeprefix(LINE_PREFIX): value for key, value in named.items()}
        for named in (options.columns, options.units)
    )
    return replace(options, columns=columns, units=units)


def write_line(path: str | Path, line: Line) -> None:
    """As the project's own line file, with the optional columns that hold anything."""
    names = [
        field.name
        for index, field in enumerate(fields(Row))
        if index < 2 or any(getattr(row, field.name) != field.default for row in line.rows)
        if field.name != "remarks"
    ]
    titles = ["end" if name == "open_end" else name for name in names]
    others = {title: "" for row in line.rows for title, _ in row.remarks}
    if line.source and "source" not in map(str.lower, others):
        others["source"] = line.source
    rows = (
        [
            *(_cell(name, getattr(row, name)) for name in names),
            *map(csv_text, (others | dict(row.remarks)).values()),
        ]
        for row in line.rows
    )
    write_csv(path, [*titles, *map(csv_text, others)], rows)


def _cell(name: str, value: float | str | None) -> str:
    if name in WORDS:
        _, *others = WORDS[name][1].items()
        return next((word for word, meaning in others if meaning == value), "")
    if isinstance(value, str):
        return stop_cell(value)
    if value is None or value != value or (not value and name in ("radius_m", "cant_mm")):
        return ""
    return f"{value:z.{_DECIMALS.get(name, 4)}f}".rstrip("0").rstrip(".")
