"""Tells a stopping table from a recording or a table of marks, and reads it."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..reading.archives import is_workbook, sheets
from ..reading.lines.titles import counts_falls, meaning, parsed
from ..reading.lines.vocabulary import sense_of
from ..reading.options import ReadOptions
from ..reading.runs.columns import TIME
from ..reading.runs.unread import is_about_gradient
from ..reading.runs.vehicles import chosen, labels_of, several
from ..reading.tabular.grid import Layout, delimiters_in, read_table
from ..reading.tabular.header import Column, check_options, columns_in, state_unit
from ..reading.tabular.numbers import SEPARATOR, is_comment, is_number
from ..reading.tabular.quantities import GRADIENT, Quantity, squashed
from ..reading.tabular.table import Table
from ..reading.text import decode, lines_of, read_bytes, too_large
from ..units import GRAVITY_MS2
from .stopping_table import MOST_CELLS, StoppingTable, rises_with_speed
from .table_cells import FROM_SPEED, QUANTITIES, STOP_NAMES, gradients_permil, stopping_table
from .table_grid import Row, find_grid, read_grid

_LARGEST_BYTES = 1_000_000
_HEAD_ROWS = 30
_DELIMITERS = ("\t", ";", "|", ",", " ")
_OF_RUNS = (TIME, Quantity("run", "run", "run runno trial"), Quantity("test", "test", "test"))
_KINDS = ("train", "traintype", "vehicle", "brake", "load", "rail", "table")
_END_WORDS = ("target", "ziel", "endgeschw", "finale", "конечн")
_SLOPE_IN_TEXT = re.compile(
    r"\b1 ?(?:in|:) ?\d\d|[1-9]\d*(?:[.,]\d+)? ?(?:\u2030|per ?mil|% (?:down|up|fall|ris|gra))"
)


def _lacking(keys: Collection[str]) -> str | None:
    return next((key for key in ("speed", "distance") if key not in keys), None)


_LAYOUT = Layout(QUANTITIES, _lacking, "give the {key} column the title {title}")


def read_stopping_table(path: Path, options: ReadOptions | None = None) -> StoppingTable | None:
    """None for a file that is no stopping table, and so may hold marks or a recording."""
    options, name, notes = (options or ReadOptions()).for_run(), str(path), list[str]()
    if not path.is_file():
        return None
    try:
        check_options(options, QUANTITIES)
        with path.open("rb") as stream:
            content = stream.read(_LARGEST_BYTES + 1)
        is_whole = len(content) <= _LARGEST_BYTES
        content = read_bytes(path, _LARGEST_BYTES) if is_whole else content[:4096]
        ways = list(_ways(content, name, options, notes))
    except (InputError, OSError):
        return None  # the reader of runs says why
    for _, _, rows in ways:
        for _, cells in rows[:_HEAD_ROWS]:
            columns = columns_in(cells, (*QUANTITIES, *_OF_RUNS), options)
            is_of_runs = any(quantity.key in columns for quantity in _OF_RUNS)
            if not _lacking(columns) and not is_comment(cells[0]) and sum(map(is_number, cells)) < 2:
                is_named = squashed(columns["distance"].title).startswith(tuple(STOP_NAMES.split()))
                if is_of_runs and not is_named:
                    return None
                if not is_whole:
                    raise too_large(name, _LARGEST_BYTES)
                if "gradient" in columns or len(ways) == 1 or not any(find_grid(way[2]) for way in ways):
                    return _long_form(read_table(content, name, _LAYOUT, options), is_named)
            elif "speed" in columns and is_of_runs and len(cells) > 1:
                return None
    grids = [(sheet, mark, grid) for sheet, mark, rows in ways if is_whole and (grid := find_grid(rows))]
    if not grids:
        return None
    sheet, delimiter, grid = grids[0]
    table = Table(name, "row" if sheet else "line", grid.header[0], {}, delimiter, options, notes)
    table.sheet = sheet
    if sheet and len(grids) > 1:
        titles = ", ".join(f"'{title}'" for title, _, _ in grids)
        raise InputError(f"{name}: holds a table in each of the sheets {titles}; choose one with --sheet")
    return read_grid(grid, table)


def _ways(
    content: bytes, name: str, options: ReadOptions, notes: list[str]
) -> Iterator[tuple[str, str, list[Row]]]:
    """Each sheet, or each way to split the text, with the rows that hold anything."""

    def filled(rows: Iterator[Row]) -> list[Row]:
        found = ((line, [cell.strip() for cell in cells]) for line, cells in rows if "".join(cells).strip())
        return list(islice(found, MOST_CELLS + _HEAD_ROWS))

    if is_workbook(content, name):
        yield from ((title, "", filled(rows)) for title, rows in sheets(content, name, options.sheet))
        return
    text = decode(content, name, notes, options.encoding)
    for mark in filter(delimiters_in(text).__contains__, _DELIMITERS):
        reader = csv.reader(lines_of(text), delimiter=mark, skipinitialspace=True)
        try:
            yield "", mark, filled((reader.line_num, cells) for cells in reader)
        except csv.Error:
            continue


def _long_form(table: Table, is_named: bool) -> StoppingTable | None:
    """`is_named` says that the distances' title calls them stopping distances."""
    _drop_remarks(table)
    _adopt_gradient(table)
    _keep_stops_to_rest(table)
    try:
        for column in table.columns.values():
            if column.quantity.key != "distance":  # as typed under merged cells
                column.joined = SEPARATOR.join(_filled_down(table.cells(column.quantity.key)))
        speeds, distances = (np.array(table.numbers(key)) for key in ("speed", "distance"))
    except InputError:
        if not is_named and table.cells("distance")[0].strip() == "0":
            return None  # marks, whose reader knows more kinds of row
        raise
    groups = np.unique(_cells(table, "gradient"), return_inverse=True)[1].astype(float)
    known = np.isfinite(speeds + distances)
    if not is_named and not (rises_with_speed(speeds[known], groups[known], distances[known])):
        return None
    texts = [" ".join(cells) for _, cells in table.rows_above]
    if "gradient" not in table.columns:
        _require_level(table, texts)
    _keep_one_table(table)
    if "gradient" in table.columns:
        gradient_permil = gradients_permil(table)
        if counts_falls(table.columns["gradient"].title) and not (gradient_permil < 0).any():
            gradient_permil = 0.0 - gradient_permil
    else:
        gradient_permil = np.zeros(len(table.lines))
        table.note("has no gradient, so its stops are taken as level")
    for other in table.unused:
        senses = [sense_of(cell) if cell.strip() else 0 for cell in other.cells]
        if None not in senses and -1 in senses and any(map(str.isalpha, other.joined)):
            gradient_permil = np.where(np.array(senses) == -1, -np.abs(gradient_permil), gradient_permil)
        elif len(own := set(other.cells) - {""}) > 1 or (
            any(map(is_number, own)) and table.options.select not in own
        ):
            table.note(f"{other.label} is not read")
        else:
            texts += own
    places = [table.place(row) for row in range(len(table.lines))]
    found = stopping_table(table, gradient_permil, places, [*texts, table.columns["distance"].title])
    return found if is_named or not table.lines or not _is_roll(found) else None


def _adopt_gradient(table: Table) -> None:
    """Under any title that a line's gradient may have."""
    meant = [(other, meaning(other.title) or ("", "")) for other in table.unused]
    found = [(other, unit) for other, (key, unit) in meant if key in ("gradient", "rise", "fall")]
    if len(found) == 1 and "gradient" not in {*table.columns, *table.options.columns}:
        ((other, unit),) = found
        column = Column(GRADIENT, other.index, other.title)
        state_unit(column, table.options.units.get("gradient", unit))
        table.take(other, column)


def _require_level(table: Table, texts: list[str]) -> None:
    """Of a table in which no gradient was found."""
    if "gradient" in table.options.columns:
        return
    level = "or --column gradient=none if the stops are on the level"
    for other in filter(is_about_gradient, table.unused):
        raise table.fault(
            f"{other.label} is not read, and could give the gradient; give --column"
            f" gradient={other.index + 1}, {level}"
        )
    for text in texts:
        if _SLOPE_IN_TEXT.search(text.lower()):
            raise table.fault(
                f"'{text.strip()[:80]}' names a gradient that the rows lack; add a column"
                f" gradient_permil, {level}"
            )


def _keep_stops_to_rest(table: Table) -> None:
    """Some tables also give the distances to lower speeds."""
    for other in list(table.unused):
        said = parsed(other.title)
        is_end = "to" in said.ideas or any(word in other.title.lower() for word in _END_WORDS)
        if is_end and (said.family == "speed" or "speed" in said.ideas):
            table.take(other, Column(FROM_SPEED, other.index, other.title), "end")
            rests = [not speed > 0 for speed in table.numbers("end")]
            del table.columns["end"]
            if not any(rests):
                raise table.fault(f"by {other.label}, no row is a stop to rest; give a table of such stops")
            if not all(rests):
                table.note(
                    f"by {other.label}, {rests.count(False)} rows do not end at rest, and are left out"
                )
            table.keep(rests)


def _cells(table: Table, key: str) -> list[str]:
    return [cell.strip() for cell in table.cells(key)] if key in table.columns else [""] * len(table.lines)


def _filled_down(cells: list[str]) -> list[str]:
    """A few empty cells are more likely slips."""
    return labels_of(cells) if sum(not cell.strip() for cell in cells) >= 0.4 * len(cells) else cells


def _drop_remarks(table: Table) -> None:
    """Comments, footnotes, and the header again at the top of a page."""
    first = min(
        [(one.index, one.joined) for one in table.columns.values()]
        + [(one.index, one.joined) for one in table.unused]
    )[1]
    title = table.columns["distance"].title
    rows = zip(first.split(SEPARATOR), _cells(table, "distance"), strict=False)
    table.keep([not is_comment(label.strip()) and distance not in ("", title) for label, distance in rows])


def _keep_one_table(table: Table) -> None:
    """A column of words may part the rows into the tables of several trains, brakes or loads."""
    keys = list(zip(_cells(table, "speed"), _cells(table, "gradient"), strict=True))
    labels = []
    for other in table.unused:
        own = labels_of(other.cells)
        parts_twins = len(set(zip(keys, own, strict=True))) >= 1.25 * len(set(keys))
        is_label = len(set(own)) <= len(own) / 2 and any(sense_of(label) is None for label in own)
        if len(set(own)) > 1 and is_label and (parts_twins or squashed(other.title) in _KINDS):
            labels.append(own)
    names = [" ".join(words) for words in zip(*labels, strict=True)]
    if counts := Counter(names):
        name = chosen(table.options.select, list(counts))
        if name is None:
            choices = {name: f"{count:,} stops" for name, count in counts.items()}
            raise several(table.name, "holds several stopping tables", choices)
        table.keep([own == name for own in names])


def _is_roll(table: StoppingTable) -> bool:
    """Marks from a start, down one slope that alone could give the speed."""
    gained_m = np.ptp(table.speed_ms**2) / (2 * GRAVITY_MS2)
    fallen_m = -table.gradient_permil[0] / 1000 * np.ptp(table.distance_m)
    starts = not table.speed_ms[0] or not table.distance_m[0]
    return bool(starts and not np.ptp(table.gradient_permil) and gained_m < 1.1 * fallen_m)
