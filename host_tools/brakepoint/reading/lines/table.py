"""A line from CSV or TSV, or from the sheets of a workbook."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

from ...errors import InputError
from ...files import from_csv_text
from ...line import Line, Row
from ..options import ReadOptions
from ..tabular.grid import Layout, read_tables
from ..tabular.header import Column
from ..tabular.numbers import is_number
from ..tabular.quantities import squashed
from ..tabular.table import Table, Unused
from .accounting import (
    GIVES_UNITS,
    HARMLESS,
    NOT_UNDERSTOOD,
    account_for_columns,
    account_for_texts,
    are_round_speeds,
)
from .adopting import adopt_columns, adopt_units, filled_cells
from .cells import repeat_dittos
from .columns import GRADIENT_KEYS, LIMIT_KEYS, LINE_QUANTITIES
from .joining import joined_rows, refuse_rival_profiles
from .notation import plus_digits
from .parts import Part, read_part
from .positions import places_m
from .remarks import account_for_rows_above, drop_remarks
from .result import ColumnReading, LineReading
from .titles import column_of, line_columns, parsed

_IGNORE = "ignore"
_MOST_CREDITS = 8
_CURE = "give the {key} column the title {title}, or name it with --column line.{key}=TITLE"
_MEANINGS = {
    "position_part": "added to the position",
    "end_part": "added to the end",
    "gradient_in": "holds up to its row",
    "fall": "downhill is positive",
    "sense": "says which gradients rise and which fall",
    "height": "held against the gradients",
    "limit_up": "holds both ways where it is the lowest",
    "limit_down": "holds both ways where it is the lowest",
}


def _lacking(keys: Collection[str]) -> str | None:
    if "position" not in keys and "length" not in keys:
        return "position"
    return None if any(key in keys for key in (*GRADIENT_KEYS, "height")) else "gradient"


def _lacking_in_sheet(keys: Collection[str]) -> str | None:
    is_other_part = "position" in keys and any(
        key in keys for key in (*LIMIT_KEYS, "stop", "radius", "cant", "latitude")
    )
    return None if is_other_part else _lacking(keys)


def table_line(content: bytes, name: str, options: ReadOptions) -> LineReading:
    asked = dict(options.columns)
    ignored = [each.strip() for each in asked.pop(_IGNORE, "").split(",") if each.strip()]
    if "none" in (asked.get("latitude", "").lower(), asked.get("longitude", "").lower()):
        asked |= {"latitude": "none", "longitude": "none"}
    ignored += [options.columns[_IGNORE]] if ignored else []  # one title may hold a comma
    finder = partial(line_columns, ignored=ignored)
    layout = Layout(LINE_QUANTITIES, _lacking, _CURE, find_columns=finder, lacking_in_sheet=_lacking_in_sheet)
    tables = read_tables(content, name, layout, replace(options, columns=asked))
    notes, used, remarks = tables[0].notes, [], []
    for table in tables:
        _name_by_sheet(table)
        if table.is_hidden or _lacking_in_sheet(table.columns):
            _account_for_sheet(table)
        else:
            texts = _prepared(table, ignored)
            if table.lines:
                used.append(table)
                remarks.append(texts)
    reasons = [account_for_columns(table, ignored) for table in used]
    parts = _parts(used, remarks)
    columns = [each for table, why in zip(used, reasons, strict=True) for each in _readings(table, why)]
    profiles = [part for part in parts if part.is_profile and part.sections]
    if not profiles:
        raise InputError(f"{name}: a line needs two rows at least, the last of which marks its end")
    refuse_rival_profiles(profiles)
    rows = joined_rows([part for part in parts if part.sections or not part.is_profile])
    first = profiles[0].table
    if first.ends_abruptly and first.last_row_is_short and profiles[0].end_values is not None:
        first.note(f"its last row is short and may be cut off; the line ends at {rows[-1].position_m:g} m")
    _check_zero_limits(first, rows)
    if len(used) == 1:
        rows = _with_remarks(rows, first, reasons[0])
    kind = {"": "xlsx", "\t": "TSV"}.get(first.delimiter, "CSV")
    line = Line(tuple(rows), name, tuple(dict.fromkeys(notes)), source=_credit(first))
    return LineReading(line, kind, tuple(columns))


def _with_remarks(rows: list[Row], table: Table, reasons: dict[int, str]) -> list[Row]:
    """A line file's other columns are its owner's, and outlive a survey. One credit is the line's."""
    position = table.columns.get("position")
    others = [
        other
        for other in table.unused
        if reasons[other.index] in (HARMLESS, NOT_UNDERSTOOD)
        and (squashed(other.title) != "source" or len(set(filled_cells(other))) > 1)
    ]
    if not others or not position or position.title != position.quantity.title:
        return rows
    titles = [from_csv_text(other.title) for other in others]
    titles = [t if t and titles.count(t) == 1 else f"{t or 'remark'} {n}" for n, t in enumerate(titles, 1)]
    remarks = {
        at_m: tuple(
            (t, from_csv_text(cell.strip())) for t, cell in zip(titles, cells, strict=True) if cell.strip()
        )
        for at_m, *cells in zip(places_m(table, None)[0], *(other.cells for other in others), strict=True)
    }
    return [replace(row, remarks=remarks.get(row.position_m, ())) for row in rows]


def _credit(table: Table) -> str:
    cells = (
        cell for other in table.unused if squashed(other.title) == "source" for cell in filled_cells(other)
    )
    return "; ".join(list(dict.fromkeys(from_csv_text(cell.strip()) for cell in cells))[:_MOST_CREDITS])


def _prepared(table: Table, ignored: Sequence[str]) -> list[str]:
    """Leaves only the rows of figures, and gives the texts around them."""
    _settle_end(table)
    texts = [*account_for_rows_above(table), *drop_remarks(table)]
    account_for_texts(table, texts)
    _leave_namesakes(table)
    if table.lines:
        adopt_columns(table, ignored)
    repeat_dittos(table)
    if table.lines:
        adopt_units(table, ignored)
    return texts


def _settle_end(table: Table) -> None:
    """The title `end` may stand over the positions at which sections end, or over `open` and `closed`."""

    def has_figures(cells: list[str]) -> bool:
        return any(map(is_number, cells)) or any(map(str.isdigit, "".join(cells[:2])))

    end = table.columns.get("end")
    if end and "end" not in table.options.columns and not has_figures(table.cells("end")):
        del table.columns["end"]
        table.leave_unused(end)
    for other in table.unused:
        if (
            squashed(other.title) == "end"
            and not has_figures(other.cells)
            and "end_kind" not in table.columns
        ):
            table.take(other, column_of("end_kind", other.index, other.title))
            return


def _leave_namesakes(table: Table) -> None:
    """Columns with one of our titles, whose cells show them to be something else."""
    found = []
    if "height" in table.columns and any(key in table.columns for key in GRADIENT_KEYS):
        height = table.columns["height"]
        try:
            replace(table, columns={"height": replace(height)}).numbers("height")
            found += ["height"] if height.remark else []
        except InputError:
            found.append("height")
    if {"position", "length"} <= set(table.columns) and not any(
        map(str.isdigit, table.columns["length"].joined)
    ):
        found.append("length")
    if "stop" in table.columns and all(map(plus_digits, table.cells("stop"))):
        found.append("stop")
    for key in found:
        if key not in table.options.columns:
            table.leave_unused(table.columns.pop(key))


def _name_by_sheet(table: Table) -> None:
    """On a sheet that is called "Stations", the column "Name" is the stop's."""
    if (
        "stop" in parsed(table.sheet).ideas
        and "stop" not in table.columns
        and "stop" not in table.options.columns
    ):
        for other in table.unused:
            if parsed(other.title).ideas == {"name"}:
                return table.take(other, column_of("stop", other.index, other.title))
    return None


def _account_for_sheet(table: Table) -> None:
    """One that is not read."""
    columns: list[Column | Unused] = [*table.columns.values(), *table.unused]
    has_figures = sum(any(map(is_number, each.joined[:2000].split("\0"))) for each in columns) > 1
    said = [parsed(title) for title in (table.sheet, *(each.title for each in columns))]
    matters = any(
        each.ideas & {"limit", "gradient", "rise", "fall"} or each.family in ("speed", "slope")
        for each in said
    )
    has_speeds = any(are_round_speeds(filled_cells(other)) for other in table.unused)
    matters = matters or "speed" in said[0].ideas or ("position" in table.columns and has_speeds)
    if has_figures and matters and not table.is_hidden and not table.options.sheet:
        titles = ", ".join(f"'{each.title[:30]}'" for each in columns[:15] if each.title)
        raise table.fault(
            f"this sheet could change a gradient or a limit, but its columns {titles} are not understood;"
            " name them with --column line.QUANTITY=TITLE, or name the sheets to read with brakepoint line"
            " --sheet A,B"
        )
    if has_figures or table.is_hidden or "harmless" not in said[0].ideas:
        table.note(
            "this sheet is not read, as it "
            + ("is hidden" if table.is_hidden else "has no columns of a line")
        )


def _parts(tables: list[Table], remarks: list[list[str]]) -> list[Part]:
    """A sheet that states its unit of length is read first, as it may settle the others'."""
    has_gradients = [any(key in table.columns for key in GRADIENT_KEYS) for table in tables]
    if not any(has_gradients):
        has_gradients = ["height" in table.columns for table in tables]
    parts: dict[int, Part] = {}
    stated = ["position" not in table.columns or bool(table.columns["position"].unit) for table in tables]
    for index in sorted(range(len(tables)), key=lambda each: not stated[each]):
        reach_m = max((part.reach_m for part in parts.values()), default=None)
        parts[index] = read_part(tables[index], remarks[index], reach_m, has_gradients[index])
        if "height" in tables[index].columns and not has_gradients[index]:
            tables[index].note(f"the column '{tables[index].columns['height'].title}' is not read")
    return [parts[index] for index in sorted(parts)]


def _readings(table: Table, reasons: dict[int, str]) -> list[ColumnReading]:
    found = []
    for each in table.unused:
        why = reasons[each.index]
        read_as = "unit" if why == GIVES_UNITS else None
        found.append(ColumnReading(table.sheet, each.index + 1, each.title, read_as, None, why))
    for column in table.columns.values():
        key = column.quantity.key
        found.append(
            ColumnReading(
                table.sheet, column.index + 1, column.title, key, column.unit, _MEANINGS.get(key, "")
            )
        )
    return sorted(found, key=lambda each: each.number)


def _check_zero_limits(table: Table, rows: list[Row]) -> None:
    """Some programs write 0 for "no limit". A plain boundary closes the line from one place to its end."""
    cure = "a limit of 0 is a boundary, which no train may pass; for no limit, leave the cell empty"
    ways = [[row.limit_for_kmh(reverse) == 0 for row in rows[:-1]] for reverse in (False, True)]
    if all(map(all, ways)):
        raise table.fault(f"the limit is 0 all along the line; {cure}")
    for closed in ways:
        if closed != sorted(closed):
            table.note(f"the limit is 0 from {rows[closed.index(True)].position_m:g} m; {cure}")
            return
