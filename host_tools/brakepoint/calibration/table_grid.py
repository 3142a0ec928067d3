"""A stopping table as it is printed: speeds down the side and gradients across the top, or the reverse."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..reading.lines.notation import slope
from ..reading.options import ReadOptions
from ..reading.tabular.header import Column
from ..reading.tabular.numbers import SEPARATOR, is_comment, split_unit, tidied
from ..reading.tabular.quantities import GRADIENT, Quantity
from ..reading.tabular.table import Table
from ..run import Floats
from .stopping_table import MOST_CELLS, StoppingTable, pull_ms2
from .table_cells import DISTANCE, FROM_SPEED, QUANTITIES, gradients_permil, in_si, stopping_table

Row = tuple[int, list[str]]  # after its line

_HEADER_WITHIN_ROWS = 30
_NO_STOP = ("x", "*", "\u00d7", "\u221e")  # as printed where a speed is not allowed
# A unit that follows a figure, as in "1500 m train" or "15 % margin", is not the table's.
_UNIT = re.compile(
    r"(?<![\d.])(?<!\d )(?:per ?mille?\b|per ?cent\b|1 in(?! ?\d)|[%\u2030]|(?<![^\W_])[a-z\u0430-\u044f/]+)"
)
_NOT_UNITS = ("in", "ch", "km", "mi", "mile", "miles", "kn", "ms", "\u043a\u043c")
_IN_BRACKETS = re.compile(r"(.+?) ?[(\[](\w+)[)\]]")
_WORD = re.compile(r"[^\W\d_]{4,}")
_PERMIL_PULL_MS2 = (0.005, 0.016)


@dataclass(frozen=True)
class Grid:
    header: Row
    body: list[Row]
    side: int  # the column that labels the rows
    across: list[int]  # the columns of distances
    texts: list[str]  # around it
    strays: list[Row]  # that hold figures, but no label

    @property
    def corner(self) -> str:
        return self.header[1][self.side]


def find_grid(rows: Sequence[Row]) -> Grid | None:
    """A row of speeds or gradients after a corner that is none, and then rows of figures."""
    for at, (line, titles) in enumerate(rows[:_HEADER_WITHIN_ROWS]):
        cells, units = zip(*map(_label_and_unit, titles), strict=True)
        across = [index for index, cell in enumerate(cells) if _is_label(cell)]
        if len(across) < 2 or not across[0] or is_comment(cells[0]):
            continue
        side, body, strays = across[0] - 1, list[Row](), list[Row]()
        below = rows[at + 1][1] if at + 1 < len(rows) else []
        while 0 < side < len(below) and _is_label(below[side - 1]) and not _named_first(cells[side]):
            side -= 1  # it was a title that is lost
        texts = [" ".join(above) for _, above in rows[:at]] + list(filter(None, units))
        for own_line, own in rows[at + 1 :]:
            own = own + [""] * (len(cells) - len(own))
            figures = sum(_is_figure(own[index]) for index in across)
            if _is_label(own[side]) or (not body and figures and DISTANCE.match(own[side])):
                body.append((own_line, own))
            elif figures > 1 and not is_comment(own[0]):
                strays.append((own_line, own))
            elif (
                body or is_comment(own[0]) or all(not own[i] or DISTANCE.unit_spelled(own[i]) for i in across)
            ):
                texts.append(" ".join(own))
            else:
                break  # titles: these figures were only a preamble
        if body and sum(_is_figure(own[index]) for _, own in body for index in across) > len(body):
            return Grid((line, list(cells)), body, side, across, texts, strays)
    return None


def read_grid(grid: Grid, table: Table) -> StoppingTable:
    """`table` is empty, and gets a row for each cell."""
    _require_whole(grid, table)
    tops = [grid.header[1][index] for index in grid.across]
    sides = ["0" if DISTANCE.match(own[grid.side]) else own[grid.side] for _, own in grid.body]
    is_speed_down = _is_speed_down(grid, sides, tops, table)
    down, along = [side for side in sides for _ in tops], tops * len(sides)
    distances = [own[index] for _, own in grid.body for index in grid.across]
    distances = ["" if cell.lower() in _NO_STOP else cell for cell in distances]
    table.lines = [line for line, _ in grid.body for _ in tops]
    cells = (down, along, distances) if is_speed_down else (along, down, distances)
    for quantity, own in zip(QUANTITIES, cells, strict=True):
        unit = _stated_unit(quantity, own, grid, table.options)
        table.columns[quantity.key] = Column(quantity, 0, quantity.key, unit, joined=SEPARATOR.join(own))
    _guess_units(table)
    found = gradients_permil(table).reshape(len(sides), len(tops))
    found = _signed(found) if is_speed_down else _signed(found.T).T
    places = [f"{table.place(row)}, under '{top}'" for row, top in enumerate(along)]
    return stopping_table(table, found.ravel(), places, [grid.corner, *grid.texts])


def _label_and_unit(title: str) -> tuple[str, str]:
    """A label may give the unit of the distances below it, as in "1 in 50 F (yd)"."""
    found = _IN_BRACKETS.fullmatch(title)
    if found and DISTANCE.unit_spelled(found[2]) and _is_label(found[1]):
        return found[1], found[2]
    return title, ""


def _is_figure(cell: str) -> bool:
    parts = split_unit(tidied(cell))
    return bool(parts and (not parts[1] or DISTANCE.unit_spelled(parts[1])))


def _is_speed(cell: str) -> bool:
    parts = split_unit(tidied(cell))
    return bool(parts and FROM_SPEED.unit_spelled(parts[1]))


def _is_label(cell: str) -> bool:
    return bool(cell) and cell != "-" and (_is_speed(cell) or slope(cell) is not None)


def _is_gradient(cell: str) -> bool:
    said = slope(cell)
    return bool(said and cell != "0" and (said.unit or said.sense is not None or said.value < 0))


def _require_whole(grid: Grid, table: Table) -> None:
    def fault(line: int, problem: str) -> InputError:
        return InputError(f"{table.name}, {table.row_word} {line}: {problem}")

    if len(grid.body) * len(grid.across) > MOST_CELLS:
        raise fault(grid.header[0], f"more than the limit of {MOST_CELLS:,} stops in a table; leave some out")
    for line, own in grid.strays:
        label = own[grid.side][:40]
        raise fault(line, f"'{label}' is no speed or gradient; mend it, or give each table a file of its own")
    for line, own in grid.body:
        for index in range(grid.side + 1, len(own)):
            if index not in grid.across and _is_figure(own[index]):
                title = "".join(grid.header[1][index : index + 1])[:40]
                raise fault(
                    line,
                    f"'{own[index][:40]}' stands under '{title}', which is no speed or gradient; mend that"
                    " title, or put numbers that hold a comma in quotation marks",
                )
        if table.delimiter == " " and not all(own[index] for index in grid.across):
            raise fault(line, "has too few cells; write - where there is no distance")


def _is_speed_down(grid: Grid, sides: list[str], tops: list[str], table: Table) -> bool:
    """By the labels themselves, or else by the first quantity that the corner names."""
    if DISTANCE.match(grid.body[0][1][grid.side]):
        return False
    down = any(map(_is_speed, sides)) or any(map(_is_gradient, tops))
    if down != (any(map(_is_speed, tops)) or any(map(_is_gradient, sides))):
        return down
    if quantity := _named_first(grid.corner):
        return quantity is FROM_SPEED
    raise table.fault(
        "cannot tell the speeds from the gradients; name the rows and then the columns in the corner, as in"
        " 'speed km/h \\ gradient permil'"
    )


def _named_first(corner: str) -> Quantity | None:
    for word in [*_WORD.findall(corner), *_UNIT.findall(corner.lower())]:
        for quantity in (FROM_SPEED, GRADIENT):
            if quantity.match(word) or quantity.unit_spelled(word):
                return quantity
    return None


def _stated_unit(quantity: Quantity, cells: list[str], grid: Grid, options: ReadOptions) -> str | None:
    """By an option, the cells, the corner or the text around, whichever first names just one."""

    def units(words: Iterable[str]) -> set[str]:
        return {unit for word in words if (unit := quantity.unit_spelled(word))}

    def named(text: str) -> set[str]:
        return units(word for word in _UNIT.findall(text.lower()) if word not in _NOT_UNITS)

    if asked := options.units.get(quantity.key):
        return quantity.unit_spelled(asked)
    own = units(parts[1] for cell in set(cells) if (parts := split_unit(tidied(cell))))
    labels = " ".join([grid.corner, grid.body[0][1][grid.side]])
    found = own or named(labels) or named("\n".join(grid.texts))
    return found.pop() if len(found) == 1 else None


def _guess_units(table: Table) -> None:
    """Beside km/h, bare distances are metres. Bare gradients are in the unit that agrees with gravity."""
    speed, gradient, distance = (table.columns[quantity.key] for quantity in QUANTITIES)
    if not distance.unit and speed.unit == "km/h":
        distance.unit = "m"
        table.note("the distances state no unit and are taken as m; if not, give --unit distance=UNIT")
    if gradient.unit or not any(
        said and said.value and not said.unit for said in map(slope, table.cells("gradient"))
    ):
        return
    gradient.unit = "permil"
    pull = pull_ms2(in_si(table, "speed"), gradients_permil(table), in_si(table, "distance")) or 0.0
    least, most = _PERMIL_PULL_MS2
    gradient.unit = next(
        (u for u in ("permil", "percent") if least < abs(pull) / GRADIENT.units[u] < most), None
    )
    if gradient.unit:
        table.note(f"the gradients state no unit and are taken as {gradient.unit}, as the distances imply")


def _signed(gradients: Floats) -> Floats:
    """Bare figures on both sides of the level fall on one side. The distances will show on which."""
    first = gradients[0]
    level = np.flatnonzero(first == 0)
    if first.min() < 0 or len(level) != 1 or level[0] in (0, len(first) - 1):
        return gradients
    found: Floats = gradients * np.where(np.arange(len(first)) < level[0], -1, 1)
    return found
