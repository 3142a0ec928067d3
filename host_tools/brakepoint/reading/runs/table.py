"""A recording from a table: its columns, each in a unit that is stated or certain."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from ...errors import InputError
from ...run import STALE_S, Floats
from ..options import ReadOptions
from ..tabular.grid import read_table
from ..tabular.numbers import UNKNOWN_WORDS
from ..tabular.quantities import LENGTHS, SPEEDS, TIMES
from ..tabular.table import Table
from .agreement import DISAGREEMENT
from .clock import usual_step
from .columns import LAYOUT
from .dating import add_choices, add_utc
from .fixes import coordinates, drop_bad_fixes
from .jumps import steps_east_north
from .notations import in_railway_notation, uphill_positive
from .odometer import settle_steps
from .packed_times import join_clock_columns
from .parts import arrange
from .recording import Recording
from .sheets import with_like_sheets
from .times import date_cells, drop_other_rows, is_local_clock, read_times
from .unread import name_the_rest, refuse_what_could_mislead
from .vehicles import keep_one_vehicle, labels_of, part_mingled_vehicles

_FASTEST_STEP_S = 0.004
_PIPE_UNITS = ((12, "bar"), (150, "psi"), (1200, "kPa"))  # each with the most that a brake pipe holds in it
_NO_SPEED = -1  # as phones write it

_WINDOW_SAMPLES = 8
_FEWEST_WINDOWS = 3
_SHORTEST_CHORD_M = 10.0
_MEDIAN_WITHIN = 0.04
_MOST_WITHIN = 0.07  # half of the way from mph to knots
_MOST = 0.6


def read_run_table(content: bytes, name: str, options: ReadOptions) -> Recording:
    table = read_table(content, name, LAYOUT, options)
    kind = {"": "xlsx", "\t": "TSV"}.get(table.delimiter, "CSV")
    if any("racechrono" in cell.lower() for _, cells in table.rows_above[:1] for cell in cells):
        kind = "RaceChrono"
    if whole := with_like_sheets(table, content):
        with suppress(InputError):  # such as sheets that are no parts of one ride: then the first is read
            return table_recording(whole, kind)
    return table_recording(table, kind)


def table_recording(table: Table, kind: str, usual_speed_unit: str | None = None) -> Recording:
    table.decimal_cure = "give --decimal point or --decimal comma"
    table.forgives_errors = True
    dropped: Counter[str] = Counter()
    join_clock_columns(table)
    drop_other_rows(table, dropped)
    vehicle = keep_one_vehicle(table)
    times, time_unit, remark = read_times(table)
    lines = np.array(table.lines, np.int64)
    recording = Recording(table.name, kind, times * TIMES[time_unit or "s"], lines, dropped=dropped)
    recording.notes, recording.row_word = table.notes, table.row_word
    recording.is_local_time = kind not in ("GPX", "VBOX") and is_local_clock(table)
    add_utc(recording, table, date_cells(table)[:1], kind == "GPX")
    add_choices(recording, table)
    _add_columns(recording, table)
    refuse_what_could_mislead(table)
    speed_unit = table.columns["speed"].unit if "speed" in table.columns else None
    if part_mingled_vehicles(recording, table, SPEEDS.get(speed_unit or "")):
        vehicle = table.options.select
    recording.read += [f"'{vehicle}' alone"] if vehicle else []
    arrange(recording, None if vehicle else table.options.select)
    if not time_unit:
        recording.time_s = recording.time_s * TIMES[_settle_time(recording, table)]
    settle_steps(recording, table)
    is_confirmed = "speed" in recording.columns and _settle_speed(recording, table, usual_speed_unit)
    for key in ("position", "odometer"):
        if key in recording.columns:
            _settle_length(recording, table, key)
    if "speed_ms" not in recording.columns and "latitude" in recording.columns:
        _check_lengths(recording, table)
    name_the_rest(table, is_confirmed)
    recording.read.append(remark)
    return recording


def _add_columns(recording: Recording, table: Table) -> None:
    for key, column in table.columns.items():
        if key != "time" and column.quantity.units and _holds_numbers(table, key):
            _add_column(recording, table, key)
    if "gradient_permil" in recording.columns:
        recording.columns["gradient_permil"] = uphill_positive(table, recording.columns["gradient_permil"])
    drop_bad_fixes(recording, table)
    if "part" in table.columns:
        codes: dict[str, int] = {}
        labels = labels_of(table.cells("part"))
        numbers = np.array([codes.setdefault(label, len(codes)) for label in labels], float)
        if len(codes) <= len(labels) / 2:  # or it numbers the rows
            recording.columns["part"], recording.part_names = numbers, list(codes)


def _holds_numbers(table: Table, key: str) -> bool:
    """A column of words under a name of ours is something else, such as a brake that is 'on'."""
    column = table.columns[key]
    if key == "speed" or any(map(str.isdigit, column.joined)):
        return True
    words = {cell.strip().lower() for cell in table.cells(key)} - UNKNOWN_WORDS
    if words - set(column.quantity.words):
        table.note(f"the column '{column.title}' holds no numbers and is not read")
    return bool(words) and words <= set(column.quantity.words)


def _add_column(recording: Recording, table: Table, key: str) -> None:
    """Under its title once its unit is known, and until then under its key."""
    if key in ("latitude", "longitude"):
        if (degrees := coordinates(table, key)) is None:
            raise _unknown_unit(table, key)
        recording.columns[key] = degrees
        return
    in_railway_notation(table, key)
    values = table.numbers(key)
    if key == "brake_pipe" and not (table.columns[key].unit or table.columns[key].remark):
        most = np.nanmax([0, *values])
        table.columns[key].unit = next((unit for top, unit in _PIPE_UNITS if most <= top), None)
    quantity, unit = table.columns[key].quantity, table.unit(key)
    if key == "speed":
        speeds = np.array(values)
        recording.columns[key] = np.where(speeds == _NO_SPEED, np.nan, speeds)
    elif unit:
        recording.columns[quantity.title] = np.array(quantity.convert(values, unit))
    elif key in ("position", "odometer"):
        recording.columns[key] = np.array(values)
    elif key in ("brake_pipe", "brake_cylinder"):
        _note_no_unit(table, key)
    elif np.isfinite(values).any():
        raise _unknown_unit(table, key)


def _note_no_unit(table: Table, key: str) -> None:
    table.note(
        f"the column '{table.columns[key].title}' states no unit and is not read; give --unit {key}=UNIT"
    )


def _unknown_unit(table: Table, key: str, more: str = "") -> InputError:
    column = table.columns[key]
    pressure = (
        f"; for a pressure, --column brake_pipe={column.index + 1} or brake_cylinder={column.index + 1}"
    )
    said = f"'{column.remark}', which is no unit that is known" if column.remark else "no unit"
    return table.fault(
        f"'{column.title}' states {said}{more}; give --unit {key}=UNIT, one of"
        f" {', '.join(column.quantity.units)}{pressure if key == 'brake' else ''}"
    )


def _measured_factors(recording: Recording) -> Floats:
    path = recording.path_m()
    if not path or "speed" not in recording.columns:
        return np.empty(0)
    return path_over_speed(recording.time_s, recording.columns["speed"], path[1])


def _settle_time(recording: Recording, table: Table) -> str:
    speed_unit = table.columns["speed"].unit if "speed" in table.columns else None
    unit = certain_unit(_measured_factors(recording) / SPEEDS[speed_unit], TIMES) if speed_unit else None
    if unit:
        recording.read.append(f"time in {unit} by the distance run")
        return unit
    step = usual_step(recording.time_s)
    if step < _FASTEST_STEP_S or step > STALE_S:
        raise _unknown_unit(table, "time", f", and rises by {step:g} a row")
    recording.read.append("time taken as seconds")
    return "s"


def _settle_speed(recording: Recording, table: Table, usual_unit: str | None) -> bool:
    """Returns whether the positions bear the speed out."""
    column, factors = table.columns["speed"], _measured_factors(recording)
    measured = certain_unit(factors, SPEEDS)
    unit = column.unit or measured or usual_unit
    if not unit:
        raise _unknown_unit(table, "speed", ", and no positions settle it")
    by_data = " by the distance run" if not column.unit and unit != usual_unit else ""
    recording.read.append(f"speed '{column.title}' in {unit}{by_data}")
    if len(factors) and abs((ratio := float(np.median(factors)) / SPEEDS[unit]) - 1) > DISAGREEMENT:
        other_unit = f"if the speed is in {measured}, give --unit speed={measured}"
        cure = other_unit if measured else "check their units"
        recording.note(f"the positions move {ratio:.2f} times as far as the speed says; {cure}")
        recording.is_disputed = True
    recording.columns["speed_ms"] = recording.columns.pop("speed") * SPEEDS[unit]
    return measured == unit


def _settle_length(recording: Recording, table: Table, key: str) -> None:
    values = recording.columns.pop(key)
    if "speed_ms" not in recording.columns:
        if not recording.path_m():
            raise _unknown_unit(table, key)
    elif key == "position":
        path = np.column_stack([values, np.zeros(len(values))])
        factors = 1 / path_over_speed(recording.time_s, recording.columns["speed_ms"], path, 0)
        if unit := certain_unit(factors, LENGTHS):
            recording.columns["position_m"] = values * LENGTHS[unit]
            recording.read.append(f"position in {unit} by the speed")
            return
    _note_no_unit(table, key)


def _check_lengths(recording: Recording, table: Table) -> None:
    """A count of the way that the fixes belie must not give the speed. Degrees leave no doubt of a unit."""
    columns, time_s = recording.columns, recording.time_s
    path_m = steps_east_north(columns["latitude"], columns["longitude"])
    for key in ("odometer", "position"):
        if f"{key}_m" in columns and key in table.columns and len(time_s) > _FEWEST_WINDOWS:
            factors = path_over_speed(time_s, np.abs(np.gradient(columns[f"{key}_m"], time_s)), path_m)
            if len(factors) and abs((ratio := float(np.median(factors))) - 1) > DISAGREEMENT:
                del columns[f"{key}_m"]
                table.note(
                    f"the fixes move {ratio:.3g} times as far as the column '{table.columns[key].title}'"
                    f" says, so it is not read; check --unit {key}"
                )


def path_over_speed(time: Floats, speed: Floats, path: Floats, shortest: float = _SHORTEST_CHORD_M) -> Floats:
    """For each short stretch in motion: its length by the path, over its length by the speed.

    A speed, times a time, must be the distance between positions, which is how the data settle a unit.
    """
    known = np.flatnonzero(np.isfinite(speed) & np.isfinite(path[:, 0]))
    if len(known) <= _FEWEST_WINDOWS:
        return np.empty(0)
    time, speed, path = time[known], speed[known], path[known]
    steps = np.diff(time)
    run = np.append(0, np.cumsum(steps * (speed[1:] + speed[:-1]) / 2))
    gaps = np.append(0, np.cumsum(steps > 5 * np.median(steps)))
    for samples in (_WINDOW_SAMPLES, 8 * _WINDOW_SAMPLES):  # the longer, for a fast logger or a slow vehicle
        ends = np.arange(0, len(known), max(1, min(samples, len(known) // (2 * _FEWEST_WINDOWS))))
        chords, runs = np.hypot(*np.diff(path[ends], axis=0).T), np.diff(run[ends])
        sound = (chords > shortest) & (runs > 0) & (np.diff(gaps[ends]) == 0)
        if chords[sound].sum() > chords.sum() / 2:
            break
    ratios: Floats = chords[sound] / runs[sound]
    return ratios if len(ratios) >= _FEWEST_WINDOWS else np.empty(0)


def certain_unit(factors: Floats, units: Mapping[str, float]) -> str | None:
    """The unit that the measured factors leave no doubt about."""
    for unit, factor in units.items() if len(factors) else ():
        errors = factors / factor - 1
        if abs(np.median(errors)) < _MEDIAN_WITHIN and (np.abs(errors) < _MOST_WITHIN).mean() >= _MOST:
            return unit
    return None
