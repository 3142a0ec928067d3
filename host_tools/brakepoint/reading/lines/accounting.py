"""The columns that nothing took. Each is harmless or warned of, or refused if it could change the line."""

import math
import re
from collections.abc import Collection
from dataclasses import replace

from ..tabular.numbers import is_number, tidied
from ..tabular.table import Table, Unused
from .adopting import (
    GRADIENT_IDEAS,
    are_whole,
    filled_cells,
    has_signs,
    repeats_positions,
    unit_takers,
    values_as,
)
from .cells import note_rows
from .columns import GRADIENT_KEYS, LIMIT_KEYS
from .limits import column_kmh
from .notation import Slope, in_permil, slope
from .titles import is_among, meaning, parsed
from .vocabulary import sense_of

HARMLESS, NOT_UNDERSTOOD = "it is harmless", "it is not understood"
GIVES_UNITS = "for the figures of its row"

_OF_A_LIMIT = {"most", "class", "up", "down", "forward", "reverse"}
_SPEED_IN_TEXT = re.compile(r"\d ?(?:km ?/? ?h|kph|mph|км/)", re.IGNORECASE)
_SLOPE_IN_TEXT = re.compile(r"\b1 in \d{2}|\d ?‰", re.IGNORECASE)
_FALL_IN_TEXT = re.compile(r"\b(fall|down ?(hill|grade)|desce|gefälle|спуск)|下坡", re.IGNORECASE)


def account_for_columns(table: Table, ignored: Collection[str]) -> dict[int, str]:
    """Why each unused column is not read, by its index."""
    reasons = {}
    for other in table.unused:
        key = (meaning(other.title) or ("",))[0]
        twin = next((each for each in table.columns.values() if each.joined == other.joined), None)
        if is_among(other.index, other.title, ignored) or _is_overruled(table, key):
            reasons[other.index] = "an option says so"
        elif not filled_cells(other) and not (set(other.cells) >= {"-", ""} and not has_signs(table)):
            reasons[other.index] = "it is empty"
        elif unit_takers(table, other):
            reasons[other.index] = GIVES_UNITS
        elif key in ("position", "end") and key in table.columns and repeats_positions(table, other, key):
            reasons[other.index] = "it repeats the positions"
        elif twin and key == twin.quantity.key:
            reasons[other.index] = f"it repeats column {twin.index + 1}"
        elif key == "gradient" and _repeats_gradient(table, other):
            reasons[other.index] = "it repeats the gradients"
        elif danger := _danger(table, other, key):
            number = other.index + 1
            raise table.fault(
                f"{other.label} is not understood, and could change {danger[0]}; to read it, give --column"
                f" line.{danger[1]}={number}, or to leave it out, --column line.ignore={number}"
            )
        elif _is_harmless(other.title) and not _belies_title(table, other):
            reasons[other.index] = HARMLESS
            _note_figures_in_text(table, other)
        else:
            reasons[other.index] = NOT_UNDERSTOOD
            table.note(
                f"{other.label} is not read; to read it, give --column line.QUANTITY={other.index + 1}"
            )
    return reasons


def account_for_texts(table: Table, texts: list[str]) -> None:
    """Of the titles, comments and footers around a table, those that name a speed."""
    remarks = [
        f"{table.name}: the remark '{text[:80]}' is not read; if it is a limit, write it in a column"
        for text in texts
        if _SPEED_IN_TEXT.search(text)
    ]
    note_rows(table.notes, remarks)


def _is_harmless(title: str) -> bool:
    """A "Tunnel" is, and a "Tunnel speed" is not."""
    said = parsed(title)
    return (
        "harmless" in said.ideas
        and said.family != "speed"
        and not said.ideas & {"limit", "speed", *GRADIENT_IDEAS}
    )


def _is_overruled(table: Table, key: str) -> bool:
    """The user has said which column gives this quantity, or that none does."""
    asked = table.options.columns
    group = next((keys for keys in (GRADIENT_KEYS, ("latitude", "longitude")) if key in keys), (key,))
    return any(each in asked and (each == key or asked[each].lower() != "none") for each in group)


def _note_figures_in_text(table: Table, other: Unused) -> None:
    fall = _FALL_IN_TEXT if not has_signs(table) and "sense" not in table.columns else _SPEED_IN_TEXT
    remarks = [
        f"{table.place(row)}: {other.label} is not read, though it says '{cell.strip()[:60]}'"
        for row, cell in enumerate(other.cells)
        if _SPEED_IN_TEXT.search(cell) or _SLOPE_IN_TEXT.search(cell) or fall.search(cell)
    ]
    note_rows(table.notes, remarks)


def _danger(table: Table, other: Unused, key: str) -> tuple[str, str] | None:
    """What the column could change, and the quantity that it may be."""
    said, filled = parsed(other.title), filled_cells(other)
    if _is_harmless(other.title):
        senses = {sense_of(cell) for cell in filled}
        is_sense = -1 in senses and None not in senses and _may_be_sense(table, other)
        return ("which gradients rise and which fall", "sense") if is_sense else None
    if "other" in said.ideas or (
        "mass" in said.ideas and said.family != "speed" and "speed" not in said.ideas
    ):
        return None
    has_figures = 2 * sum(any(map(str.isdigit, cell)) for cell in filled) > len(filled)
    if _may_be_limit(table, other, filled, has_figures):
        return "a limit", "limit"
    if _may_be_sense(table, other):
        return "which gradients rise and which fall", "sense"
    has_limits = any(each in table.columns for each in LIMIT_KEYS)
    is_way = "direction" in said.ideas or {"up", "down"} <= {tidied(cell) for cell in filled}
    if is_way and has_limits and not {"end", "length", *GRADIENT_KEYS} & set(table.columns):
        return "how far each limit holds", "end"
    if not has_figures:
        return None
    is_gradient = said.ideas & GRADIENT_IDEAS or all(map(_SLOPE_IN_TEXT.search, filled))
    is_gradient = is_gradient or said.unit in ("permil", "1inN") or key in GRADIENT_KEYS
    is_settled = any(table.options.columns.get(each, "none") != "none" for each in GRADIENT_KEYS)
    if is_gradient and not is_settled and not _repeats_gradient(table, other):
        return "a gradient", "gradient"
    if _may_be_position(table, other, key):
        return "a position", key or "position_part"
    return None


def _may_be_limit(table: Table, other: Unused, filled: list[str], has_figures: bool) -> bool:
    said, columns = parsed(other.title), table.columns
    if (
        not has_figures
        or said.family in ("length", "slope")
        or any(k in table.options.columns for k in LIMIT_KEYS)
    ):
        return False
    is_titled = (
        said.family == "speed"
        or said.ideas & {"limit", "speed"}
        or _SPEED_IN_TEXT.search("1" + other.unit_cell)
        or (said.ideas and said.ideas <= _OF_A_LIMIT and are_round_speeds(filled))
    )
    words = [cell for cell in filled if not is_number(cell)]
    is_speeds = bool(words) and all(map(_SPEED_IN_TEXT.search, words))
    if "limit" in columns and (is_titled or is_speeds):
        if said.ideas == {"speed"} and not said.unknown:
            return False  # beside a limit, a plain speed is how fast trains go
        own, values = (
            column_kmh(replace(table, notes=[]), "limit"),
            values_as(table, other, "limit", column_kmh),
        )
        return values is None or any(
            not math.isnan(b) and not a <= b for a, b in zip(own[:-1], values, strict=False)
        )
    is_opaque = all(len(word) <= 3 for word in said.unknown) or not other.title.isascii()
    is_opaque = is_opaque and not said.unit and not said.ideas
    has_none = not any(key in columns for key in LIMIT_KEYS)
    return bool(is_titled or is_speeds or (are_round_speeds(filled) and is_opaque and has_none))


def _may_be_sense(table: Table, other: Unused) -> bool:
    """Where no gradient falls, any column of two or three short codes may say which do."""
    if "sense" in table.columns or "sense" in table.options.columns or has_signs(table):
        return False
    said, words = parsed(other.title), {cell.strip().lower() for cell in other.cells}
    slopes = [slope(cell) for cell in table.cells("gradient")]
    if not any(each and each.value for each in slopes) or said.ideas & {"curve", "stop"}:
        return False
    if words - {""} <= {"l", "r", "left", "right"} and "radius" in table.columns:
        return False
    cells = [
        (bool(each and each.value), cell.strip().lower())
        for each, cell in zip(slopes, other.cells, strict=True)
    ]
    sloping, level = (
        {cell for is_sloping, cell in cells if is_sloping == wanted} for wanted in (True, False)
    )
    if level and level.isdisjoint(sloping):  # it tells the slopes from the levels
        has_minus = any(is_number(cell) and tidied(cell).startswith("-") for cell in sloping)
        if has_minus or (len(sloping) == 2 and "" not in sloping and not any(map(is_number, sloping))):
            return True
    is_codes = len(words) > 1 and len(words - {""}) <= 3
    is_titled = bool(said.ideas & {"direction", "up", "down", *GRADIENT_IDEAS})
    is_short = all(len(word) <= 2 and (word in ("0", "1", "-1") or not is_number(word)) for word in words)
    is_flag = is_short and not ({"y", "n"} >= words - {""} and not is_titled)
    return any(sense_of(word) == -1 for word in words - {"-"}) or (is_codes and (is_titled or is_flag))


def _repeats_gradient(table: Table, other: Unused) -> bool:
    """In another unit, with its signs or with none."""
    own = table.columns.get("gradient")
    if not own:
        return False
    mark = table.decimal_mark(own)
    cells = set(zip(table.cells("gradient"), other.cells, strict=True))
    pairs = [(a, b) for first, second in cells if (a := slope(first, mark)) and (b := slope(second, mark))]
    has_signs = any(b.value < 0 or b.sense for _, b in pairs)

    def permil(found: Slope, unit: str | None) -> float:
        value = in_permil(found.value, found.unit or unit or "permil")
        return abs(value) if not has_signs else abs(value) * found.sense if found.sense else value

    is_whole = len(pairs) == sum(bool(first.strip() and second.strip()) for first, second in cells)
    return (
        is_whole
        and any(b.value for _, b in pairs)
        and any(
            all(
                math.isclose(permil(a, own.unit), permil(b, unit), rel_tol=0.03, abs_tol=0.06)
                for a, b in pairs
            )
            for unit in ("permil", "percent", "1inN")
        )
    )


def _may_be_position(table: Table, other: Unused, key: str) -> bool:
    said, position = parsed(other.title), table.columns.get("position")
    if key in ("position", "end", "length") and "curve" not in said.ideas:
        is_last = all(
            column.index < other.index for name, column in table.columns.items() if name.startswith("limit")
        )
        is_own = position and position.title == position.quantity.title != other.title
        return not (is_own and is_last)
    if "position" in said.ideas and said.ideas & {"back", "out"}:  # the two sides of a jump in the chainage
        return True
    if position is None:
        return bool(said.ideas & {"position", "from", "to"})
    if (
        said.ideas & {"to", "length"}
        and "curve" not in said.ideas
        and not {"end", "length"} & set(table.columns)
    ):
        return "to" in said.ideas and position.title != position.quantity.title
    return _follows_whole_posts(table, other)


def _follows_whole_posts(table: Table, other: Unused) -> bool:
    """Beside whole miles or kilometres, any figure may be the rest of the position."""
    position = table.columns.get("position")
    if not position or position.unit not in ("miles", "km") or other.index != position.index + 1:
        return False
    is_free = "position_part" not in table.columns and "position_part" not in table.options.columns
    cells = table.cells("position")
    return is_free and all(map(is_number, cells)) and are_whole(cells)


def are_round_speeds(cells: list[str]) -> bool:
    return all(re.fullmatch(r"[1-3]?\d[05]|5", tidied(cell).removesuffix(".0")) for cell in cells)


def _belies_title(table: Table, other: Unused) -> bool:
    """Of a column whose title is harmless."""
    filled = filled_cells(other)
    if not all(map(is_number, filled)):
        return False
    is_signed = any(tidied(cell).startswith("-") for cell in filled)
    return are_round_speeds(filled) or _follows_whole_posts(table, other) or is_signed
