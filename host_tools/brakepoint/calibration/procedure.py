"""From runs and a vehicle file to a new vehicle file: the coasts first, then the stops on top of them."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import get_args

from .. import __version__
from ..errors import InputError, suggestion
from ..line import Line, require_place
from ..physics.train import Train
from ..reading.options import ReadOptions
from ..reading.runs import read_run
from ..reading.typed import Typed, position_m
from ..run import Run
from ..survey.placing import reconciled
from ..vehicle import parse_vehicle, vehicle_text
from .changes import brake_edits, factor_edits, resistance_edits
from .coast_fit import CoastFit, Method, fit_coasts
from .coasting import Band
from .finding import Recording
from .from_coasts import (
    coast_warnings,
    require_coasting,
    resistance_outcome,
    roll_outcome,
    roll_warnings,
    separate_rolls,
)
from .from_stops import brake_outcome, stop_warnings
from .from_table import cleared_edits, table_edits, table_outcome, table_warnings
from .ground import Site, placing_warnings
from .marks import read_marks
from .percentage import level_stop_m
from .result import BrakeResult, Calibration, ResistanceResult, RollResult, record_lines
from .rewriting import Edit, rewritten
from .scoring import coasts_held_out
from .specific import Earlier
from .stop_model import adjusted
from .stopping_table import StoppingTable, checked
from .stretch import COAST, Stretch
from .table_file import read_stopping_table
from .table_fit import fit_table


@dataclass(frozen=True)
class Settings:
    load: str | None = None
    brake: str = "service"  # what `brake = 1` in a recording, or a stopping table, stands for
    method: Method = "trajectory"
    coast_down: bool = False  # the recordings hold nothing but coasting
    at_m: Typed[float | None] = Typed(position_m, "--at", None)  # for runs that record no position
    reverse: bool = False
    held_out: bool = True  # also work out the leave-one-run-out errors
    table_reaction_s: float = 0.0  # that a stopping table holds, to be taken out; likewise the next
    table_margin_percent: float = 0.0


def calibrate(
    runs: Sequence[Run | Stretch | StoppingTable | str | Path],
    vehicle_toml: str | Path,
    line: Line | None = None,
    settings: Settings | None = None,
    reading: ReadOptions | None = None,
) -> Calibration:
    """`runs` holds recordings and typed tests, or a stopping table, or their files.

    The vehicle is a file, a name, or its text.
    """
    settings, notes, name = settings or Settings(), list[str](), "vehicle"
    if settings.method not in get_args(Method):
        raise InputError(
            f"--method {settings.method}: unknown; {suggestion(settings.method, get_args(Method))}"
        )
    require_place(line, settings.at_m, settings.reverse)
    if isinstance(vehicle_toml, Path) or "\n" not in vehicle_toml:
        name, vehicle_toml = str(vehicle_toml), vehicle_text(vehicle_toml, notes)
    train = Train(parse_vehicle(vehicle_toml, name), settings.load)
    runs = list(_read(runs, train.modes, reading, notes))
    if settings.brake not in train.modes:
        raise InputError(
            f"--brake {settings.brake}: no such brake; {suggestion(settings.brake, train.modes)}"
        )
    if tables := [run for run in runs if isinstance(run, StoppingTable)]:
        if len(tables) < len(runs) or line or settings.coast_down:
            raise InputError(
                f"{tables[0].name}: a stopping table is fitted alone, with no runs, --line or --coast-down;"
                " calibrate from it first, and then from the runs with the new file"
            )
        return _from_table(checked(tables), _Draft(vehicle_toml, train, notes), settings)
    if settings.table_reaction_s or settings.table_margin_percent:
        raise InputError("--table-reaction and --table-margin need a stopping table; leave them out")
    recorded = [reconciled(run, line) for run in runs if isinstance(run, Run)]
    site = Site(train, line, recorded)
    recordings = [Recording(run, site.under(run, settings.at_m, settings.reverse), train) for run in recorded]
    typed = [run for run in runs if isinstance(run, Stretch)]
    coasts, fit = _fitted_coasts(recordings, typed, train, settings)
    stops = [one for one in typed if one.kind != COAST]
    stops += [stop for recording in recordings for stop in recording.stops(settings.brake)]
    if not coasts and not stops:
        raise _nothing_found(recordings, settings)

    noted = [*_input_warnings(recorded, line, settings), *_idle_warnings(recordings, [*coasts, *stops])]
    draft = _Draft(vehicle_toml, train, noted)
    resistance, rolls = _learn_coasting(draft, coasts, fit, settings) if fit else (None, None)
    brakes = [
        _learn_brake(draft, [stop for stop in stops if stop.kind == name], settings)
        for name in dict.fromkeys(stop.kind for stop in stops)
    ]
    warnings = [*notes, *draft.warnings, *_brake_warnings(brakes, draft.train)]
    record = list(record_lines(settings.method, resistance, rolls, brakes, warnings))
    text = rewritten(vehicle_toml, draft.edits, record)
    read = [run.summary for run in recorded]
    return Calibration(parse_vehicle(text), text, settings.method, resistance, rolls, brakes, warnings, read)


def _read(
    runs: Sequence[Run | Stretch | StoppingTable | str | Path],
    brakes: Collection[str],
    reading: ReadOptions | None,
    notes: list[str],
) -> Iterator[Run | Stretch | StoppingTable]:
    """A file that is named twice counts once."""
    yield from (run for run in runs if not isinstance(run, str | Path))
    for path in {Path(run).resolve(): Path(run) for run in runs if isinstance(run, str | Path)}.values():
        if table := read_stopping_table(path, reading):
            yield table
        else:
            yield from read_marks(path, brakes, reading, notes) or (_run(path, reading),)


def _run(path: Path, reading: ReadOptions | None) -> Run:
    if reading and "distance" in reading.columns and path.is_file():
        raise InputError(
            f"{path}: no stopping table has its distances under '{reading.columns['distance']}'; give that"
            " column's whole title or its number, and if need be --column speed=TITLE"
        )
    try:
        return read_run(path, reading)
    except InputError as error:
        if "no column 'time_s'" not in str(error):
            raise
        cure = "if it is a stopping table, give --column speed=TITLE --column distance=TITLE"
        raise InputError(f"{error}; or, {cure}") from None


@dataclass
class _Draft:
    """The new vehicle as far as it has got."""

    earlier_toml: str
    train: Train
    warnings: list[str]
    edits: list[Edit] = field(default_factory=list)

    def change(self, edits: Iterable[Edit]) -> None:
        self.edits += edits
        try:
            vehicle = parse_vehicle(rewritten(self.earlier_toml, self.edits, []), "the new vehicle file")
        except InputError as error:
            raise InputError(
                f"these runs give a vehicle that cannot be right; check their units and gradients ({error})"
            ) from error
        self.train = Train(vehicle, self.train.load)


def _from_table(table: StoppingTable, draft: _Draft, settings: Settings) -> Calibration:
    earlier, name = draft.train, settings.brake
    taken_out = settings.table_reaction_s, settings.table_margin_percent
    table = table.without(*taken_out)
    draft.change(cleared_edits(earlier, name))
    fit = fit_table(table, draft.train, draft.train.modes[name])
    draft.change(table_edits(draft.train, name, fit.brake, table))
    result = table_outcome(table, fit, name, earlier, draft.train, taken_out)
    warnings = [*draft.warnings, *table.notes, *table_warnings(result, table, draft.train)]
    if (result.level_stop_m or 0) > 1.05 * (result.earlier_level_stop_m or math.inf):
        others = " and ".join(other for other in earlier.modes if other != name)
        warnings.append(
            f"the table's {name} stop is longer than was declared, and {others} is not in the table: it stays"
            " as declared, but may be too short"
        )
    warnings += _order_warnings(draft.train)
    record = [f"Calibrated by brakepoint {__version__}.", result.record, *(f"warning: {w}" for w in warnings)]
    text = rewritten(draft.earlier_toml, draft.edits, record)
    return Calibration(parse_vehicle(text), text, settings.method, None, None, [], warnings, table=result)


def _learn_coasting(
    draft: _Draft, coasts: list[Stretch], fit: CoastFit, settings: Settings
) -> tuple[ResistanceResult | None, RollResult | None]:
    train, method, apart = draft.train, settings.method, separate_rolls(coasts)
    rolls = roll_outcome(fit_coasts(apart, fit.earlier, method) if apart else fit, method)
    if rolls:
        draft.warnings += roll_warnings(rolls)
        draft.change(factor_edits(train, rolls.measured) if rolls.adopted else [])
    if apart:
        train, coasts = draft.train, [coast for coast in coasts if coast not in apart]
        fit = fit_coasts(coasts, Earlier.of(train), method)
    if not fit.is_telling:
        draft.warnings.append("the coasts are too short or noisy to fix the resistance, so it is kept")
        return None, rolls
    held_out = coasts_held_out(coasts, train, method) if settings.held_out else []
    resistance = resistance_outcome(fit, train, rolls, held_out)
    draft.warnings += coast_warnings(resistance, train)
    draft.change(resistance_edits(train, resistance))
    return resistance, rolls


def _learn_brake(draft: _Draft, stops: list[Stretch], settings: Settings) -> BrakeResult:
    train = draft.train
    brake, fit = brake_outcome(stops, train, settings.held_out)
    draft.warnings += stop_warnings(brake, fit, train)
    if brake.adopted:
        draft.change(brake_edits(train, brake, adjusted(train.modes[brake.name], fit.setting)))
    return brake


def _fitted_coasts(
    recordings: list[Recording], typed: list[Stretch], train: Train, settings: Settings
) -> tuple[list[Stretch], CoastFit | None]:
    """Coasts found from speed alone are looked for again, now that the resistance is roughly known."""
    earlier = Earlier.of(train)
    band = Band(earlier.coefficients, earlier.pull_ms2_per_permil)
    coasts: list[Stretch] = []
    fit = None
    for _ in range(2):
        found = [one for one in typed if one.kind == COAST]
        found += [coast for recording in recordings for coast in recording.coasts(band, settings.coast_down)]
        if not found:
            break
        require_coasting(found, train)
        coasts, fit = found, fit_coasts(found, earlier, settings.method)
        if all(coast.found_by != "speed" for coast in coasts):
            break
        band = replace(band, coefficients=fit.pooled.unknowns[:3], fitted=True)
    return coasts, fit


def _nothing_found(recordings: list[Recording], settings: Settings) -> InputError:
    names = ", ".join(recording.name for recording in recordings) or "the runs"
    cure = (
        "If the runs hold power or braking too, leave out --coast-down"
        if settings.coast_down
        else "If the runs are all coasting, add --coast-down"
    )
    return InputError(
        f"{names}: no coasting and no test stop found, so there is nothing to calibrate; a coast needs 20 s,"
        f" and a test stop needs brake = 1 throughout. {cure}"
    )


def _input_warnings(runs: list[Run], line: Line | None, settings: Settings) -> Iterator[str]:
    yield from line.notes if line else ()
    for run in runs:
        yield from run.notes
        yield from placing_warnings(run, settings.at_m)


def _idle_warnings(recordings: list[Recording], stretches: list[Stretch]) -> Iterator[str]:
    useful = {stretch.run for stretch in stretches}
    if idle := [recording.name for recording in recordings if recording.name not in useful]:
        yield f"no coasting and no test stop found in {', '.join(idle)}"


def _brake_warnings(brakes: list[BrakeResult], train: Train) -> Iterator[str]:
    changed = [brake for brake in brakes if brake.adopted]
    untested = [name for name in train.modes if name not in [brake.name for brake in brakes]]
    for brake in changed:
        level = brake.level_stop_m
        if untested and level.low is not None and level.low > 1.05 * (level.earlier or level.low):
            yield (
                f"the {brake.name} brake is weaker than declared, and {' and '.join(untested)} was not"
                " tested: it stays as declared, but may be weaker too"
            )
    if changed:
        yield from _order_warnings(train)


def _order_warnings(train: Train) -> Iterator[str]:
    service_m, emergency_m = (
        level_stop_m(train, train.modes[name], train.max_speed_ms / 2) for name in ("service", "emergency")
    )
    if service_m < emergency_m * 0.99:
        yield "the service brake now stops shorter than the emergency brake; test both, and check --brake"
