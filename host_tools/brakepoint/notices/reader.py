"""The notices file."""

import math
import re
from collections.abc import Collection
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from ..errors import InputError, suggestion
from ..files import from_csv_text
from ..reading import typed
from ..reading.lines.titles import parsed
from ..reading.options import ReadOptions
from ..reading.tabular.grid import Layout, read_table
from ..reading.tabular.quantities import LATITUDE, LENGTHS, LONGITUDE, SPEEDS, Quantity, squashed
from ..reading.tabular.table import Table, Unused
from ..reading.text import read_bytes
from .notice import Notice, Notices

MOST_BYTES = 1_000_000
_QUANTITIES = (
    Quantity("limit", "limit_kmh", "limit speedlimit speed", SPEEDS),
    Quantity("valid_from", "valid_from", "validfrom fromdate startdate"),
    Quantity("valid_until", "valid_until", "validuntil validto until todate enddate"),
    Quantity("from", "from_m", "from position at", LENGTHS),
    Quantity("to", "to_m", "to", LENGTHS),
    Quantity("radius", "radius_m", "radius", LENGTHS),
    LATITUDE,
    LONGITUDE,
    Quantity("name", "name", "name title"),
    Quantity("direction", "direction", "direction"),
    Quantity("route", "route", "route line"),
)
_NUMBERS = {  # each column's field, its unit there, and the reader of a cell that has a unit of its own
    "limit": ("limit_kmh", "km/h", typed.speed_kmh),
    "from": ("from_m", "m", typed.position_m),
    "to": ("to_m", "m", typed.position_m),
    "radius": ("radius_m", "m", typed.distance_m),
    "latitude": ("latitude", "degrees", None),
    "longitude": ("longitude", "degrees", None),
}
_DIRECTIONS = {"": 0, "both": 0, "forward": 1, "reverse": -1}
_HARMLESS = {"note", "notes", "remark", "remarks", "comment", "comments", "reason", "reference", "id"}
_OWN_UNIT = re.compile(r"[^\W\d_eE]|\d\+\d")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_DATE_OR_TIME = re.compile(r"\d[-/.]\d+[-/.]\d|\d:\d\d")
_COORDINATE = re.compile(r"(?<![a-z])(lat|lon|lng|latitude|longitude)(?![a-z])")
_MAYBE_CHAINS = re.compile(r"\d+[.,][0-7]\d")


def _lacking(keys: Collection[str]) -> str | None:
    return "limit" if "limit" not in keys else None if {"from", "latitude"} & set(keys) else "from"


def read_notices(path: str | Path) -> Notices:
    """A file with a header and no rows holds none."""
    layout = Layout(_QUANTITIES, _lacking, "give it the title {title}")
    table = read_table(read_bytes(Path(path), MOST_BYTES), str(path), layout, ReadOptions())
    for other in table.unused:
        if _could_change_a_notice(other):
            raise table.fault(
                f"{other.label} is not understood, and could change a notice's limit or place; give each"
                " notice one limit_kmh, and either from_m and to_m (as 900 or 2m 60ch) or one latitude and"
                " longitude with a radius_m"
            )
        if squashed(other.title) not in _HARMLESS:
            titles = [quantity.title for quantity in _QUANTITIES]
            table.note(f"{other.label} is not used; {suggestion(other.title, titles)}")
    for sheet in table.unused_sheets:
        if not any(f"'{sheet}'" in note for note in table.notes):
            table.note(f"read the sheet '{table.sheet}', and not '{sheet}'")
    cells = {key: table.cells(key) for key in table.columns}
    notices = [
        _notice(table, row, {key: column[row].strip() for key, column in cells.items()})
        for row in range(len(table.lines))
    ]
    return Notices(tuple(notices), str(path), tuple(dict.fromkeys(table.notes)))


def _could_change_a_notice(other: Unused) -> bool:
    """Without its end, say, a limit would shrink to one place. Without a date it only holds for longer."""
    if not any(map(str.isdigit, other.joined)) or _DATE_OR_TIME.search(other.joined):
        return False
    said = parsed(other.title)
    is_titled = bool(said.ideas) and said.ideas <= {"from", "to", "length", "limit", "speed", "class"}
    has_unit = said.family in ("length", "speed")
    return has_unit or (is_titled and not said.unknown) or bool(_COORDINATE.search(other.title.lower()))


def _notice(table: Table, row: int, cells: dict[str, str]) -> Notice:
    values: dict[str, Any] = {
        _NUMBERS[key][0]: _number(table, key, row, cell)
        for key, cell in cells.items()
        if key in _NUMBERS and cell
    }
    try:
        if math.isnan(values.get("limit_kmh", math.nan)):
            raise InputError("it has no limit; write a speed, or 0 for a boundary")
        if (direction := cells.get("direction", "").lower()) not in _DIRECTIONS:
            raise InputError(f"the direction is '{direction[:40]}'; write forward, reverse or both")
        return Notice(
            name=from_csv_text(cells.get("name", "")),
            direction=_DIRECTIONS[direction],
            route=cells.get("route", ""),
            valid_from=_moment(cells.get("valid_from", ""), timedelta()),
            valid_until=_moment(cells.get("valid_until", ""), timedelta(days=1)),
            **{name: value for name, value in values.items() if not math.isnan(value)},
        )
    except InputError as error:
        raise table.fault(str(error), row) from None


def _number(table: Table, key: str, row: int, cell: str) -> float:
    column, (_, unit, read) = table.columns[key], _NUMBERS[key]
    if read and _OWN_UNIT.search(cell):
        if math.isnan(value := read(cell, f"{table.place(row)}: {column.title}")):
            raise table.fault(f"{column.title} is '{cell}'; write a number, or leave the cell empty", row)
        return value
    value = table.number(column, row, cell, table.decimal_mark(column))
    if not (stated := table.unit(key)):
        raise table.fault(
            f"'{column.title}' and its cell state no unit; title it {column.quantity.title}", row
        )
    if stated == "miles" and _MAYBE_CHAINS.fullmatch(cell):
        table.note(f"'{column.title}' is read as decimal miles; write miles and chains as 2m 60ch")
    return column.quantity.convert([value], stated, unit)[0]


def _moment(cell: str, of_a_day: timedelta) -> datetime | None:
    """With no offset it is in this computer's time zone. A date alone is moved on by `of_a_day`."""
    if not cell:
        return None
    try:
        if not _DATE.match(cell):
            raise ValueError(cell)
        found = datetime.fromisoformat(cell)
        is_a_day = _DATE.fullmatch(cell) or (
            not found.tzinfo and cell[11:] == "00:00:00"
        )  # as a workbook has it
        return (found + of_a_day if is_a_day else found).astimezone()
    except (ValueError, OverflowError, OSError):
        raise InputError(
            f"'{cell[:40]}' is no date; write 2027-03-14, 2027-03-14 06:30 or 2027-03-14 06:30+01:00"
        ) from None
