"""From CSV, TSV or a workbook to the cells of the columns that we know."""

import csv
import re
from array import array
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, takewhile, zip_longest

from ...errors import InputError
from ...units import MAX_SAMPLES
from ..archives import MERGED, Rows, filled_sheets, is_workbook, sheets
from ..options import ReadOptions
from ..text import decode, lines_of, too_many_samples
from .header import Column, check_options, columns_in, is_units_row, misspelt, state_unit
from .numbers import SEPARATOR, is_comment, is_number
from .quantities import Quantity
from .table import Table, Unused

_DELIMITERS = (",", ";", "\t", "|", " ")
_HEADER_WITHIN_ROWS = 200
_BATCH_ROWS = 5000
_MOST_UNTITLED = 50


@dataclass(frozen=True)
class Layout:
    """What a kind of table may hold, and what it must."""

    quantities: Sequence[Quantity]
    lacking: Callable[[Collection[str]], str | None]  # the first needed quantity that is not among these
    cure: str  # for a lacking column, with {key} and {title}
    settles_twins: bool = False  # the caller does, and finds them among the unused columns
    # In place of `columns_in`. With it, a header may also take two rows.
    find_columns: Callable[[Sequence[str], ReadOptions], dict[str, Column]] | None = None
    lacking_in_sheet: Callable[[Collection[str]], str | None] | None = None  # for `read_tables`


@dataclass
class _Candidate:
    """One way to split the file into cells, and the best header that it gives."""

    sheet: str
    delimiter: str
    rows: Rows  # those after the header
    line: int
    header: list[str]
    columns: dict[str, Column]
    score: tuple[bool, int]
    above: list[tuple[int, list[str]]]


def read_table(content: bytes, name: str, layout: Layout, options: ReadOptions) -> Table:
    """Of a workbook, the first sheet that will do."""
    check_options(options, layout.quantities)
    notes: list[str] = []
    text = ""
    if is_workbook(content, name):
        ways = [(title, "", rows) for title, rows in sheets(content, name, options.sheet)]
    else:
        text = decode(content, name, notes, options.encoding)
        _refuse_too_long(text, name)
        ways = [("", mark, _split(text, mark, name)) for mark in delimiters_in(text) or [","]]
    candidates = [found for way in ways if (found := _find_header(*way, layout, options))]
    if not candidates:
        raise _empty(name)
    best = max(candidates, key=_merit)
    table = _begun(best, name, options, notes)
    _require_columns(table, best.header, layout)
    table.unused_sheets = [found.sheet for found in candidates if found.sheet and found is not best]
    others = [found.sheet for found in candidates if found.sheet and found.score[0] and found is not best]
    if others:
        table.note(f"read the sheet '{best.sheet}', and not '{others[0]}'")
    for remark in () if layout.find_columns else misspelt(best.header, best.columns, layout.quantities):
        table.note(remark)
    for column in best.columns.values() if layout.settles_twins else ():
        column.twins = ()
    table.ends_abruptly = bool(text) and not text.endswith("\n")
    _gather(table, best.rows, best.header)
    return table


def delimiters_in(text: str) -> list[str]:
    """Those to try. Spaces are within the cells, where another mark parts every line alike."""
    head = text[:100_000]
    lines = [line for line in head.splitlines()[:_HEADER_WITHIN_ROWS] if line.strip()]
    counts = ({line.count(mark) for line in lines} for mark in ",;|")
    is_parted = any(len(each) == 1 and 0 not in each for each in counts)
    return [mark for mark in _DELIMITERS if mark in head and not (mark == " " and is_parted)]


def read_tables(content: bytes, name: str, layout: Layout, options: ReadOptions) -> list[Table]:
    """Of a workbook, every sheet that holds anything, with its merged cells filled. They share notes."""
    if not is_workbook(content, name):
        return [read_table(content, name, layout, options)]
    check_options(options, layout.quantities)
    of_sheet = replace(layout, lacking=layout.lacking_in_sheet or layout.lacking)
    chosen = filled_sheets(content, name, options.sheet)
    found = [
        (each, hidden)
        for title, rows, hidden in chosen
        if (each := _find_header(title, "", rows, of_sheet, options))
    ]
    if not found:
        raise _empty(name)
    notes: list[str] = []
    tables = [
        _begun(each, f"{name}, sheet '{each.sheet}'" if len(found) > 1 else name, options, notes)
        for each, _ in found
    ]
    main = min(
        range(len(found)),
        key=lambda at: (bool(layout.lacking(tables[at].columns)), not found[at][0].score[0]),
    )
    _require_columns(
        tables[main], found[main][0].header, layout, [key for table in tables for key in table.columns]
    )
    for table, (each, hidden) in zip(tables, found, strict=True):
        table.is_hidden = hidden and table is not tables[main] and not options.sheet
        _gather(table, each.rows, each.header)
        if sum(len(other.lines) for other in tables) > MAX_SAMPLES:
            raise too_many_samples(name)
    return tables


def _empty(name: str) -> InputError:
    return InputError(f"{name}: is empty; check that this is the whole file")


def _begun(found: _Candidate, name: str, options: ReadOptions, notes: list[str]) -> Table:
    table = Table(
        name, "row" if found.sheet else "line", found.line, found.columns, found.delimiter, options, notes
    )
    table.sheet, table.rows_above = found.sheet, found.above
    return table


def _merit(found: _Candidate) -> tuple[bool, int]:
    """The first sheet that will do wins. Spaces part cells only where nothing else gives what is needed."""
    will_do, count = found.score
    return will_do, 0 if found.sheet or found.delimiter == " " else count


def _refuse_too_long(text: str, name: str) -> None:
    most = MAX_SAMPLES
    if text.count("\n") > most and any(islice(re.finditer(r"\n[^\n\d]{0,20}\d", text), most, None)):
        raise too_many_samples(name)


def _split(text: str, delimiter: str, name: str) -> Rows:
    reader = csv.reader(lines_of(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num - line > _HEADER_WITHIN_ROWS or (
                reader.line_num > line and cells[-1].endswith("\n") and text.endswith(cells[-1])
            ):
                raise csv.Error("a quotation mark is never closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: {error}; mend the line, or save it as CSV again") from error


def _find_header(
    sheet: str, delimiter: str, rows: Rows, layout: Layout, options: ReadOptions
) -> _Candidate | None:
    filled = (row for row in rows if "".join(row[1]).strip())
    first: list[tuple[int, list[str]]] = []
    rest: Rows = filled
    try:
        first.extend(islice(filled, _HEADER_WITHIN_ROWS))
    except InputError as error:
        if not first and (sheet or delimiter == ","):
            raise
        rest = _failing(error)  # it matters only if this turns out to be the right way to split
    best, figures = None, 0
    for at, (line, cells) in enumerate(first):
        is_data = sum(map(is_number, cells[:30])) >= 2
        figures += is_data
        if best and best.score[0] and figures > 3:
            break
        columns, score = _scored(cells, layout, options)
        if best is None or score > best.score:
            # A row of figures is the header only of a file that has none, whose columns are given by number.
            after = chain(first[at + (not is_data) :], rest)
            best = _Candidate(sheet, delimiter, after, line, cells, columns, score, first[:at])
            figures = 0
        if layout.find_columns and (titles := _stacked(cells, first[at + 1 : at + 2])):
            columns, score = _scored(titles, layout, options)
            is_merged = any(cell.startswith(MERGED) for cell in first[at + 1][1])
            if score > best.score or (is_merged and score == best.score):
                best = _Candidate(
                    sheet, delimiter, chain(first[at + 2 :], rest), line, titles, columns, score, first[:at]
                )
    return best


def _scored(
    cells: list[str], layout: Layout, options: ReadOptions
) -> tuple[dict[str, Column], tuple[bool, int]]:
    find = layout.find_columns
    columns = find(cells, options) if find else columns_in(cells, layout.quantities, options)
    return columns, (layout.lacking(columns) is None, len(columns))


def _stacked(upper: list[str], below: list[tuple[int, list[str]]]) -> list[str] | None:
    """The titles of a header of two rows, where one title above may stand over several below."""
    lower = [cell.strip() for cell in below[0][1]] if below else []
    if (
        sum(bool(cell.strip()) for cell in upper) < 2
        or not lower
        or is_comment(upper[0])
        or is_comment(lower[0])
    ):
        return None
    if any(is_number(cell) or re.search(r"\d\d|\d ?[+m]", cell) for cell in lower) or any(
        map(is_number, upper)
    ):
        return None
    titles, over = [], ""
    for above, own in zip_longest(upper, lower, fillvalue=""):
        own = "" if own.startswith(MERGED) else own
        over = above.strip() or (over if own else "")
        titles.append(f"{over} {own}".strip())
        over = over if own else ""
    return titles


def _failing(error: InputError) -> Rows:
    yield from ()
    raise error


def _require_columns(
    table: Table, header: list[str], layout: Layout, elsewhere: Collection[str] = ()
) -> None:
    titles = ", ".join(f"'{cell.strip()[:30]}'" for cell in header[:15] if cell.strip())
    for key, asked in table.options.columns.items():
        if key not in table.columns and key not in elsewhere and asked.lower() != "none":
            raise table.fault(f"no column '{asked}' among {titles}; check --column {key}")
    if lacking := layout.lacking(table.columns):
        title = next(quantity.title for quantity in layout.quantities if quantity.key == lacking)
        cure = layout.cure.format(key=lacking, title=title)
        raise table.fault(f"no column '{title}' among {titles}; {cure}")


def _after_units(rows: Rows, table: Table) -> tuple[Rows, list[str]]:
    """The other rows, and the row of units if there is one."""
    first, cells = list(islice(rows, 1)), []
    if first and is_units_row(first[0][1], table.columns):
        cells = first.pop()[1]
        for column in table.columns.values():
            state_unit(column, "".join(cells[column.index : column.index + 1]))
    for key, unit in table.options.units.items():
        if key in table.columns:
            table.columns[key].unit = table.columns[key].quantity.unit_spelled(unit)
    return chain(first, rows), cells


def _rejoin_name(table: Table, line: int, cells: list[str], width: int) -> None:
    """A stop's name that holds the delimiter, and has no quotation marks, spills into further cells."""
    index, place = table.columns["stop"].index, f"{table.name}, line {line}"
    if index == width - 1 and cells[index].strip() and table.delimiter in ", ":
        parts = (cell.strip() for cell in takewhile(lambda cell: not is_comment(cell), cells[index:]))
        name = f"{table.delimiter.strip()} ".join(filter(None, parts))
        if name not in ("", cells[index].strip()):
            cells[index:] = [name]
            table.notes.append(f"{place}: has more cells than titles; the stop is read as '{name[:60]}'")
    elif "".join(cells[index : index + 1]).strip() and not is_comment(cells[width]):
        table.notes.append(
            f"{place}: has more cells than titles, and the stop is read as '{cells[index].strip()[:60]}';"
            " if its name is longer, put it in quotation marks"
        )


def _gather(table: Table, rows: Rows, header: list[str]) -> None:
    rows, units = _after_units(rows, table)
    width = len(header)
    taken = {index for column in table.columns.values() for index in (column.index, *column.twins)}
    spare: dict[int, list[str]] = {index: [] for index in range(width) if index not in taken}
    parts: dict[str, list[str]] = {key: [] for key in table.columns}
    table.lines = array("q")
    widths = [width]
    while batch := list(islice(rows, _BATCH_ROWS)):
        widths = [*widths, *(len(cells) for _, cells in batch[-2:])][-2:]
        for line, cells in batch:
            if len(cells) < width:
                cells += [""] * (width - len(cells))
            elif len(cells) > width and table.delimiter and is_number(cells[width]):
                raise InputError(
                    f"{table.name}, line {line}: has more figures than the header has titles; add the missing"
                    " title, or put numbers that hold a comma in quotation marks"
                )
            elif "stop" in table.columns and table.delimiter and "".join(cells[width:]).strip():
                _rejoin_name(table, line, cells, width)
            table.lines.append(line)
        if len(table.lines) > MAX_SAMPLES + _HEADER_WITHIN_ROWS:
            raise too_many_samples(table.name)
        _gather_unused(spare, [cells for _, cells in batch], width, len(table.lines) - len(batch))
        for key, column in table.columns.items():
            parts[key].append(SEPARATOR.join([cells[column.index] for _, cells in batch]))
            for twin in column.twins:
                if any(cells[twin].strip() not in ("", cells[column.index].strip()) for _, cells in batch):
                    raise table.fault(
                        f"columns {column.index + 1} and {twin + 1} are both '{column.title}' and differ;"
                        " rename or remove one"
                    )
    table.last_row_is_short = widths[-1] < widths[0]
    table.last_index = widths[-1] - 1
    for key, column in table.columns.items():
        column.joined = SEPARATOR.join(parts.pop(key))
    for index in sorted(spare):
        joined = SEPARATOR.join(spare.pop(index))
        if joined.strip(SEPARATOR + " \t"):
            title, unit = ("".join(cells[index : index + 1]).strip() for cells in (header, units))
            table.unused.append(Unused(index, title, joined, unit))


def _gather_unused(spare: dict[int, list[str]], batch: list[list[str]], width: int, rows_before: int) -> None:
    """Cells beyond the last title make columns too, which are empty in the rows before."""
    for index in range(width, min(max(map(len, batch)), width + _MOST_UNTITLED)):
        spare.setdefault(index, [SEPARATOR * (rows_before - 1)] if rows_before else [])
    for index, parts in spare.items():
        parts.append(SEPARATOR.join([cells[index] if index < len(cells) else "" for cells in batch]))
