"""What one table says of a line: values that hold over sections, and values at places."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from ...line import STOP_TOLERANCE_M
from ..tabular.table import Table
from .cells import note_rows, plain_values
from .checks import LIMIT_FIELDS, value_problem
from .cross_checks import Heights, check_chainage
from .gradients import gradients_permil
from .limits import limits_kmh, note_lapses
from .positions import JOIN_M, places_m
from .titles import counts_falls, meaning, parsed
from .words import WORDS, note_doubtful_names, stop_names, word_values

HOLDING = ("gradient_permil", "gradient_sd_permil", "radius_m", "radius_sd_m", "cant_mm", *LIMIT_FIELDS)

_PLAIN = (
    "radius",
    "radius_sd",
    "cant",
    "stop_tolerance",
    "latitude",
    "longitude",
    "gradient_sd",
    "running_time",
)
_STOP_DEFAULTS = {"stop_kind": "station", "stop_direction": 0, "stop_tolerance_m": STOP_TOLERANCE_M}


class Section(NamedTuple):
    start_m: float  # below the end; either may be infinite, for "as far as the line goes"
    end_m: float
    values: dict[str, float]  # by the `Row`'s field
    row: int
    is_backward: bool = False  # written against the table's direction


@dataclass
class Part:
    table: Table
    fields: list[str]  # of those that hold, the ones that it gives
    sections: list[Section] = field(default_factory=list)
    points: list[tuple[float, dict[str, Any], int]] = field(default_factory=list)  # each with its row
    end_values: dict[str, float] | None = None  # of a last row that only marks the end
    reach_m: float = 0.0

    @property
    def is_profile(self) -> bool:
        return "gradient_permil" in self.fields


def read_part(table: Table, remarks: Sequence[str], reach_m: float | None, is_profile: bool) -> Part:
    starts_m, given_ends_m = places_m(table, reach_m)
    if given_ends_m and all(map(math.isnan, given_ends_m)):
        given_ends_m = None
    is_falling = _is_falling(starts_m, given_ends_m)
    ends_m = _ends_m(starts_m, given_ends_m)
    values = {
        table.columns[key].quantity.title: plain_values(table, key) for key in _PLAIN if key in table.columns
    }
    values |= limits_kmh(table, is_falling)
    if is_profile:
        heights = Heights(table, starts_m, ends_m) if "height" in table.columns else None
        gradients = gradients_permil(table, heights, remarks) or (
            heights.gradients_permil() if heights else []
        )
        values["gradient_permil"] = [0.0 - value for value in gradients] if is_falling else gradients
        if not given_ends_m and starts_m[0] > 0 and abs(gradients[-1]) > 0 and not is_falling:
            _note_distances(table)
        _note_named_otherwise(table)
        if "limit_kmh" in values:
            note_lapses(table, values["limit_kmh"], starts_m, ends_m)
    part = Part(table, [each for each in HOLDING if each in values])
    part.reach_m = max((abs(value) for value in (*starts_m, *ends_m) if not math.isnan(value)), default=0)
    rows = _rows(table, values, starts_m, ends_m)
    if "latitude" in values and "longitude" in values and part.fields:
        check_chainage(table, starts_m, values["latitude"], values["longitude"])
    if is_falling and part.fields:
        _settle_falling(table, is_profile)
        _turn_running_times(rows)
    _fill(part, rows, starts_m, ends_m, -1 if is_falling else 1, bool(given_ends_m))
    return part


def _is_falling(starts_m: list[float], ends_m: list[float] | None) -> bool:
    pairs = zip(starts_m, ends_m, strict=True) if ends_m else pairwise(starts_m)
    ways = [after < before for before, after in pairs if abs(after - before) > 0]
    return 2 * sum(ways) > len(ways)


def _ends_m(starts_m: list[float], given_m: list[float] | None) -> list[float]:
    """NaN for a last row that has none."""
    following_m = [*starts_m[1:], math.nan][: len(starts_m)]
    return [
        following if math.isnan(end) or abs(end - following) <= JOIN_M else end
        for end, following in zip(given_m or following_m, following_m, strict=True)
    ]


def _settle_falling(table: Table, is_profile: bool) -> None:
    position = table.columns.get("position") or table.columns["end"]
    if position.title == position.quantity.title and "position" not in table.options.columns:
        raise table.fault(
            "position_m does not rise; sort the rows, or if they follow a train towards lower positions, with"
            " uphill positive for it, give --column line.position=position_m",
            1 if len(table.lines) > 1 else 0,
        )
    uphill = ", and uphill is positive towards lower positions" if is_profile else ""
    table.note(f"'{position.title}' falls, so each row is taken to hold down to the next{uphill}")


def _note_distances(table: Table) -> None:
    """For a table that begins past 0, and whose last row has a gradient that holds nowhere."""
    title = table.columns["position"].title
    if title.lower().startswith("dist") and "position" not in table.options.columns:
        table.note(
            f"the column '{title}' is read as where each section begins; if it is each one's length, give"
            f" --column 'line.length={title}'"
        )


def _note_named_otherwise(table: Table) -> None:
    """A column that an option named, and whose title says that it is to be read in another way."""
    asked = {key: table.columns[key].title for key in table.options.columns if key in table.columns}
    if "position" in asked and parsed(asked["position"]).ideas - {"position"} == {"to"}:
        table.note(
            f"the column '{asked['position']}' is read as where each section begins; if it is where each"
            " ends, every value is one section late, so add a column of the starts"
        )
    if "gradient" in asked and counts_falls(asked["gradient"]) and not meaning(asked["gradient"]):
        table.note(
            f"the column '{asked['gradient']}' is read with uphill as positive; if downhill is, give --column"
            f" 'line.fall={asked['gradient']}' instead"
        )


def _turn_running_times(rows: list[dict[str, Any]]) -> None:
    """Each belongs to the stop at the higher position."""
    for before, after in pairwise(row for row in rows if "stop" in row):
        before.pop("running_time_s", None)
        if "running_time_s" in after:
            before["running_time_s"] = after.pop("running_time_s")


def _rows(
    table: Table, values: dict[str, list[float]], starts_m: list[float], ends_m: list[float]
) -> list[dict[str, Any]]:
    note_doubtful_names(table)
    rows = []
    for index, (stop, words) in enumerate(zip(stop_names(table), word_values(table), strict=True)):
        given = {
            name: column[index] for name, column in values.items() if not math.isnan(column[index])
        } | words
        is_end = math.isnan(ends_m[index])
        if (
            "gradient_permil" in values
            and "gradient_permil" not in given
            and abs(ends_m[index] - starts_m[index]) > 0
        ):
            raise table.fault("gradient_permil is empty; fill it in", index)
        if (
            is_end
            and "gradient_permil" in values
            and given.get("limit_kmh") == 0
            and not given.get("open_end")
        ):
            del given["limit_kmh"]  # a closed end is a boundary already
        places = [("position_m", at_m) for at_m in (starts_m[index], ends_m[index])[: 2 - is_end]]
        for name, value in (*places, *given.items()):
            is_boundary = name in LIMIT_FIELDS and value == 0
            if name not in WORDS and not is_boundary and (problem := value_problem(name, value)):
                raise table.fault(problem, index)
        for name, default in _STOP_DEFAULTS.items():
            if not stop and given.pop(name, default) != default:
                raise table.fault(f"has a {name} but no stop; give the stop a name", index)
        if ("latitude" in given) != ("longitude" in given):
            raise table.fault("has only one of latitude and longitude; give both or neither", index)
        rows.append(given | {"stop": stop} if stop else given)
    return rows


def _fill(
    part: Part,
    rows: list[dict[str, Any]],
    starts_m: list[float],
    ends_m: list[float],
    way: int,
    has_ends: bool,
) -> None:
    table, remarks = part.table, []
    for index, (given, start_m, end_m) in enumerate(zip(rows, starts_m, ends_m, strict=True)):
        holding = {name: given[name] for name in part.fields if name in given}
        at_place = {name: value for name, value in given.items() if name not in HOLDING}
        is_last = index == len(rows) - 1
        if start_m == end_m and not is_last and given == rows[index + 1] and not has_ends:
            continue  # a repeated row
        if has_ends and is_last and index and "open_end" in at_place and not math.isnan(end_m):
            part.points.append((end_m, {"open_end": at_place.pop("open_end")}, index))
        if at_place:
            part.points.append((start_m, at_place, index))
        if not part.fields or (has_ends and not holding and set(part.fields) <= set(LIMIT_FIELDS)):
            continue  # on a sheet of limits, a section without one is a gap
        if is_last and (math.isnan(end_m) or (start_m == end_m and part.is_profile)):
            if not part.is_profile:
                low_m, high_m = sorted((start_m, way * math.inf))
                part.sections.append(Section(low_m, high_m, holding, index))
            elif way > 0:
                part.end_values = holding
        elif way * (end_m - start_m) > 0:
            part.sections.append(Section(min(start_m, end_m), max(start_m, end_m), holding, index))
        elif not has_ends:
            raise table.fault(
                f"position_m does not {'rise' if way > 0 else 'go on falling'}; sort the rows, and give each"
                " position once; if these are the sections' lengths, give --column line.length=TITLE",
                index + 1,
            )
        elif start_m == end_m:
            if any(name in holding for name in LIMIT_FIELDS) and not part.is_profile:
                part.sections.append(Section(start_m, start_m + 2 * JOIN_M, holding, index))
                remarks.append(f"{table.place(index)}: the limit has no length, and is given one of 1 m")
            else:
                remarks.append(f"{table.place(index)}: the section has no length, and is passed over")
        else:
            part.sections.append(Section(min(start_m, end_m), max(start_m, end_m), holding, index, True))
            remarks.append(
                f"{table.place(index)}: the section runs backwards, from {start_m:.0f} to {end_m:.0f} m; its"
                " ends are swapped, and where it overlaps others the lower gradient and limit hold"
            )
    if (
        not has_ends
        and not part.is_profile
        and "radius_m" in part.fields
        and all(row.get("radius_m") for row in rows)
    ):
        table.note("gives its curves no ends, so each is taken to go on to the next")
    if has_ends and not part.fields:
        table.note("gives each stop a start and an end, and it is put at the start")
    note_rows(table.notes, remarks)
