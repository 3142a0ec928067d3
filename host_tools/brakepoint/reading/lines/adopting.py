"""Columns whose meaning shows only in their cells, or beside the other columns."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import accumulate
from statistics import median

from ...errors import InputError
from ..tabular.header import state_unit
from ..tabular.numbers import SEPARATOR, UNKNOWN_WORDS, is_number, tidied, to_float
from ..tabular.quantities import LENGTHS, SPEEDS, squashed
from ..tabular.table import Table, Unused
from .columns import GRADIENT_KEYS, LIMIT_KEYS, LINE_QUANTITIES, QUANTITY_OF
from .notation import PARTS_IN, slope
from .positions import distances_m
from .titles import column_of, is_among, meaning, parsed
from .vocabulary import DITTOS, UNIT_OF, UNIT_WORDS, sense_of

GRADIENT_IDEAS = {"gradient", "rise", "fall"}

_SAME_PLACE_M = 25.0  # a chain, and its rounding


def adopt_columns(table: Table, ignored: Collection[str]) -> None:
    """Puts to use those whose meaning shows only beside the others, or in their cells."""
    for other in list(table.unused):
        key = None if is_among(other.index, other.title, ignored) else _use_for(table, other)
        if key and key not in table.options.columns:
            if key in table.columns:
                key = f"{key} {other.index}"
            _adopt(table, other, key)


def unit_takers(table: Table, other: Unused) -> list[str]:
    """The keys of the limits or the gradients, if this column gives each row's unit of them."""
    if not all(word.startswith(UNIT_WORDS) for word in parsed(other.title).unknown):
        return []
    units = {None if is_number(cell) else UNIT_OF.get(squashed(cell)) for cell in filled_cells(other)}
    for keys, known in ((LIMIT_KEYS, SPEEDS), (GRADIENT_KEYS, ("permil", "percent"))):
        if units and units <= set(known):
            return [key for key, column in table.columns.items() if column.quantity.key in keys]
    return []


def adopt_units(table: Table, ignored: Collection[str]) -> None:
    """Each bare figure takes the unit that its row gives. Of several such columns, it takes the next."""
    givers = [
        (other, unit_takers(table, other))
        for other in table.unused
        if not is_among(other.index, other.title, ignored)
    ]
    for key, column in table.columns.items():
        if own := [other for other, keys in givers if key in keys]:
            giver = min(own, key=lambda other: (other.index < column.index, abs(other.index - column.index)))
            units = accumulate(giver.cells, _unless_ditto)
            column.joined = SEPARATOR.join(
                f"{cell} {unit}" if is_number(cell) and tidied(unit) not in UNKNOWN_WORDS else cell
                for cell, unit in zip(table.cells(key), units, strict=True)
            )


def _unless_ditto(above: str, cell: str) -> str:
    return above if cell.strip().lower() in DITTOS else cell


def _adopt(table: Table, other: Unused, key: str) -> None:
    column = column_of(key.split()[0], other.index, other.title or f"column {other.index + 1}")
    table.take(other, column, key)
    if key.endswith("_part"):
        column.unit = parsed(other.title).unit or column.unit
    if key in table.options.units:
        column.unit = column.quantity.unit_spelled(table.options.units[key])
    elif not column.unit and (own := _misspelt(other.title)) == key:
        column.unit, column.remark = column_of(key, 0, QUANTITY_OF[own].title).unit, ""
        table.note(
            f"{other.label} is misspelt, and is read all the same; did you mean '{column.quantity.title}'?"
        )


def _misspelt(title: str) -> str | None:
    """The key of one of our own titles, if this has its letters in another order."""
    letters = sorted(title.lower())
    return next(
        (q.key for q in LINE_QUANTITIES if sorted(q.title) == letters and q.title != title.lower()), None
    )


def filled_cells(other: Unused) -> list[str]:
    return [
        cell for cell in set(other.cells) if tidied(cell) not in UNKNOWN_WORDS and cell.strip() not in DITTOS
    ]


def _use_for(table: Table, other: Unused) -> str | None:
    columns, said, key = table.columns, parsed(other.title), (meaning(other.title) or ("",))[0]
    if (slip := _misspelt(other.title)) and slip not in columns:
        return slip
    for whole in ("position", "end"):
        if whole in columns and f"{whole}_part" not in columns and _is_part(table, other, whole, key):
            return f"{whole}_part"
    if (
        "position" in columns
        and not {"end", "length", "position_part"} & set(columns)
        and _is_end(table, other)
    ):
        table.note(f"{other.label} has the position of the next row, and is read as each section's end")
        return "end"
    if key in LIMIT_KEYS and key in columns and any(map(str.isdigit, other.joined)):
        is_any_speed = said.ideas == {"speed"} and parsed(columns[key].title).ideas != {"speed"}
        return None if is_any_speed or other.joined == columns[key].joined else key
    if "gradient" in columns and "sense" not in columns and _is_sense(table, other):
        return "sense"
    return None


def _is_end(table: Table, other: Unused) -> bool:
    starts, cells = table.cells("position"), other.cells
    return len(cells) > 2 and cells[:-1] == starts[1:] and any(map(str.isdigit, cells[-1]))


def are_whole(cells: list[str]) -> bool:
    """No figure among them has a fraction."""
    values = (to_float(tidied(cell), "." if "." in cell else ",") for cell in set(cells))
    return all(abs(value - round(value)) < 1e-6 for value in values if value is not None)


def _is_part(table: Table, other: Unused, key: str, meant: str) -> bool:
    """Chains beside whole miles, or metres beside whole kilometres."""
    column, said = table.columns[key], parsed(other.title)
    minor = said.unit or QUANTITY_OF[key].unit_spelled(other.unit_cell)
    major = "miles" if column.unit == "m" and minor in ("chains", "yd") else column.unit
    is_beside = other.index == column.index + 1 and not said.ideas and not said.unknown
    if not is_beside and (meant != key or (not said.ideas and "end" in table.columns)):
        return False
    most = PARTS_IN.get((major or "", minor or ""))
    if not most or not are_whole(table.cells(key)):
        return False
    parts = [
        float(cell) if cell.isdecimal() else 0
        for cell in (re.split("[.,]", tidied(c))[0] for c in other.cells)
    ]
    if (max(parts) >= most or not any(map(is_number, table.cells(key)))) and repeats_positions(
        table, other, key
    ):
        return False
    column.unit = major
    return True


def _is_sense(table: Table, other: Unused) -> bool:
    """`R` and `L` may be the hands of curves, and `Up` and `Down` the names of tracks."""
    said = parsed(other.title)
    words = {cell.strip().lower() for cell in other.cells} - {""} - DITTOS
    is_titled = bool(said.ideas & GRADIENT_IDEAS) or squashed(other.title) in ("rf", "rfl", "fr")
    if (said.ideas == {"direction"} or is_titled) and {"-1"} <= words <= {"1", "+1", "-1", "0"}:
        return True
    senses = {sense_of(word) for word in words}
    if None in senses or said.ideas & {"curve", "harmless", "radius", "limit", "stop"}:
        return is_titled and not any(map(str.isdigit, other.joined)) and -1 in senses
    if is_titled:
        return bool(senses)
    is_signed = has_signs(table)
    if words <= {"up", "down", "dn", "u", "d", "level", "l", "-"} - ({"-"} if "+" in words else set()):
        is_track = other.title and not (said.ideas and said.ideas <= {"direction", "up", "down"})
        return {1, -1} <= senses and not is_signed and not is_track and words != {"up", "-"}
    return (
        -1 in senses
        and (1 in senses or any(len(word) > 2 for word in words))
        and not (is_signed and said.unknown)
    )


def has_signs(table: Table) -> bool:
    if "gradient" not in table.columns:
        return True
    found = (slope(cell) for cell in set(table.cells("gradient")))
    return any(each and (each.value < 0 or each.sense == -1) for each in found)


def values_as(
    table: Table, other: Unused, key: str, read: Callable[[Table, str], list[float]]
) -> list[float] | None:
    """What the column would give in that quantity's place."""
    column = column_of(key, other.index, other.title)
    column.joined, column.remark = other.joined, ""
    state_unit(column, other.unit_cell)
    column.unit = column.unit or table.columns[key].unit
    try:
        return read(replace(table, columns={key: column}, notes=[]), key)
    except InputError:
        return None


def repeats_positions(table: Table, other: Unused, key: str) -> bool:
    """Whether it gives the same positions in another unit or from another origin."""
    try:
        own = distances_m(replace(table, notes=[]), key)
    except InputError:
        return False
    values = values_as(table, other, key, distances_m)
    for factor in (1,) if parsed(other.title).unit else (1, *LENGTHS.values(), 0.001):
        for way in (1, -1):  # a distance to go falls
            offsets = [
                a - way * factor * b for a, b in zip(own, values or (), strict=False) if not math.isnan(a + b)
            ]
            middle = median(offsets or [0])
            if len(offsets) > 1 and all(abs(offset - middle) <= _SAME_PLACE_M for offset in offsets):
                return True
    return False
