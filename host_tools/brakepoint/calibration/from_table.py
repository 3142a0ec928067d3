"""From a stopping table to the keys of a vehicle file, with what the user should know."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import tomlkit

from ..errors import InputError
from ..physics.brakes import Carrier
from ..physics.motion import run_down
from ..physics.track import Track
from ..physics.train import Train
from ..physics.vehicle import BrakeMode
from ..units import KMH
from .changes import brake_places
from .result import CLOSE_PERCENT, Cell, TableResult
from .rewriting import Edit
from .stopping_table import StoppingTable
from .table_fit import TableFit
from .table_model import Stage, TableBrake

_NOTE = "fitted to a stopping table"
_TOLERANCE_MS = 1e-5
_IMPOSSIBLE_PERCENT = 8.0
_MOST_NAMED = 10
_WEAKEST_SHARE = 0.6  # of the deceleration at the table's top speed
_FACTOR_SHIFT = 0.05


def cleared_edits(train: Train, name: str) -> Iterator[Edit]:
    """A demanded deceleration would cap the new brake."""
    yield from (Edit((*place, "max_deceleration_ms2"), None) for place in brake_places(train, name))


def table_edits(train: Train, name: str, brake: TableBrake, stops: StoppingTable) -> Iterator[Edit]:
    """Every vehicle that has the brake gets a share of it by its mass. Brakes on the rail stay."""
    factor = round(brake.rotating_mass_factor, 3)
    if stops.spans_gradients:
        for index in range(len(train.vehicle.consist)):
            yield Edit(("consist", index, "rotating_mass_factor"), None)
        yield Edit(("rotating_mass_factor",), factor, _NOTE)
    fitted = train.fitted(name)
    braked_share = sum(carrier.working * carrier.inertia_kg for _, carrier in fitted) / train.inertia_kg
    if not braked_share:
        raise InputError(f"every {name} brake is cut out, so there is none to fit; check brakes_cut_out")
    # A heavier load must not inherit the deceleration, nor a lighter one the force.
    as_force = any(Train(train.vehicle, load).mass_kg > train.mass_kg for load in _heirs(train, name))
    points = _points(brake, train.vehicle.max_speed_kmh)

    axes = {"valid_speeds_kmh": stops.speed_ms / KMH, "valid_gradients_permil": stops.gradient_permil}
    ranges = {key: [round(float(end), 1) for end in (axis.min(), axis.max())] for key, axis in axes.items()}

    def part(stage: Stage, carrier: Carrier) -> dict[str, Any]:
        inertia_t = carrier.inertia_kg / train.inertia_kg * train.mass_kg * factor / 1000
        scale = stage.share / braked_share * (inertia_t if as_force else 1)
        curve = [[speed_kmh, float(f"{value * scale:.4g}")] for speed_kmh, value in points]
        times = {"delay_s": round(stage.delay_s, 2), "ramp_s": round(stage.ramp_s, 2)}
        return {"force_table_kn" if as_force else "deceleration_table_ms2": curve, **times}

    for place, (table, carrier) in zip(brake_places(train, name), fitted, strict=True):
        parts = [part(stage, carrier) for stage in brake.stages]
        parts += [one.model_dump(exclude_none=True) for one in table.blend if one.attraction_kn]
        keys = ranges | (parts[0] if len(parts) == 1 else {"parts": _inline(parts)})
        gone = [key for key in BrakeMode.model_fields if key not in keys or key == "parts"]
        yield from (Edit((*place, key), None) for key in gone)
        yield from (Edit((*place, key), value, _NOTE) for key, value in keys.items())


def _heirs(train: Train, name: str) -> list[str]:
    """The other loads that the new brake will hold for."""
    own = [load for load, state in train.vehicle.loads.items() if name in state.brakes]
    others = [load for load in train.vehicle.load_names if load != train.load and load not in own]
    return [] if train.load in own else others


def _points(brake: TableBrake, top_kmh: float) -> list[tuple[float, float]]:
    """From rest to the top speed. Past the table a brake that fades goes on fading, and none grows."""
    speeds_kmh, values = np.round(brake.speeds_ms / KMH, 1).tolist(), brake.decelerations_ms2.tolist()
    points = [(0.0, values[0]), *zip(speeds_kmh, values, strict=True)]
    if top_kmh > speeds_kmh[-1]:
        earlier_kmh = 0.6 * speeds_kmh[-1]
        ratio = min(1.0, values[-1] / float(np.interp(earlier_kmh, speeds_kmh, values)))
        share = ratio ** ((top_kmh - speeds_kmh[-1]) / (speeds_kmh[-1] - earlier_kmh))
        points.append((top_kmh, values[-1] * max(share, _WEAKEST_SHARE)))
    return points


def _inline(parts: list[dict[str, Any]]) -> Any:
    """An array of inline tables may stand in any kind of table."""
    array = tomlkit.array()
    for part in parts:
        table = tomlkit.inline_table()
        table.update(part)
        array.append(table)
    return array.multiline(True)


def table_outcome(
    table: StoppingTable,
    fit: TableFit,
    name: str,
    earlier: Train,
    train: Train,
    taken_out: tuple[float, float],
) -> TableResult:
    """`train` is the new file's, so that the residuals are those of what `predict` will say."""

    def stop_m(of: Train, speed_ms: float, gradient_permil: float) -> float | None:
        track = Track.even(of, gradient_permil)
        return run_down(of, of.modes[name], track, speed_ms, tolerance_ms=_TOLERANCE_MS).reached_m

    cells = []
    for at, (speed_ms, permil, table_m) in enumerate(
        np.column_stack([table.speed_ms, table.gradient_permil, table.distance_m]).tolist()
    ):
        stop = round(speed_ms / KMH, 6), permil, table_m, stop_m(train, speed_ms, permil)
        cells.append(Cell(table.place(at), *stop, bool(fit.misprinted[at])))
    top_ms, brake = float(table.speed_ms.max()), fit.brake
    result = TableResult(
        name=table.name,
        brake=name,
        reaction_s=taken_out[0],
        margin_percent=taken_out[1],
        step_m=table.step_m,
        stages=list(brake.stages),
        build_up_s=brake.build_up_s,
        decelerations_ms2=_points(brake, 0.0)[1:],
        rotating_mass_factor=train.inertia_kg / train.mass_kg,
        earlier_rotating_mass_factor=earlier.inertia_kg / earlier.mass_kg,
        level_stop_m=stop_m(train, top_ms, 0.0),
        earlier_level_stop_m=stop_m(earlier, top_ms, 0.0),
        cells=cells,
    )
    if np.median([cell.excess_percent(table.step_m) for cell in cells]) > _IMPOSSIBLE_PERCENT:
        raise InputError(
            f"{table.name}: no {name} brake on this vehicle gives these stops; check the table's units, that"
            " it is for one train and one brake, and the vehicle's [resistance] and [adhesion]"
        )
    return result


def table_warnings(result: TableResult, table: StoppingTable, train: Train) -> Iterator[str]:
    if table.brakes and result.brake not in table.brakes and result.brake in ("service", "emergency"):
        yield (
            f"{table.name}: speaks of the {table.brakes[0]} brake, but is fitted as the {result.brake} brake,"
            f" whose stops are then wrong; give --brake {table.brakes[0]}"
        )
    misprints = [cell for cell in result.cells if cell.misprinted]
    for cell in misprints[:_MOST_NAMED]:
        yield f"{cell.place}: looks misprinted, and is left out: {cell}; check it against the source"
    if len(misprints) > _MOST_NAMED:
        yield f"{len(misprints) - _MOST_NAMED} more cells look misprinted"
    used = [cell for cell in result.cells if not cell.misprinted]
    far = [cell for cell in used if cell.excess_percent(table.step_m) > CLOSE_PERCENT]
    for word, sign in (("shorter", -1), ("longer", 1)):
        if some := [cell for cell in far if sign * cell.signed_percent > 0]:
            worst = max(some, key=lambda cell: abs(cell.signed_percent) * cell.table_m)
            yield (
                f"the new file stops more than {CLOSE_PERCENT:g} % {word} than the table in {len(some)} of"
                f" {len(used)} cells; the worst is {worst}"
            )
    yield from _range_warnings(result, table, train)
    factor, earlier = result.rotating_mass_factor, result.earlier_rotating_mass_factor
    if abs(factor - earlier) > _FACTOR_SHIFT:
        cause = "; a margin in the table raises it, and --table-margin takes that out"
        yield (
            f"the table's gradients give a rotating_mass_factor of {factor:.2f} for {earlier:.2f}, which also"
            " changes coasting and the other brakes"
            + cause
            * (factor > earlier and not result.margin_percent)
        )
    if heirs := _heirs(train, result.brake):
        yield (
            f"the table is taken to be for the load '{train.load}', and its brake now also holds for"
            f" {', '.join(map(repr, heirs))}; check those against their own tables"
        )


def _range_warnings(result: TableResult, table: StoppingTable, train: Train) -> Iterator[str]:
    vehicle, outside = train.vehicle, f"outside the table's range, the {result.brake} brake is extrapolated"
    if result.speeds_kmh[1] < vehicle.max_speed_kmh:
        yield (
            f"the table ends at {result.speeds_kmh[1]:.0f} km/h, below max_speed_kmh of"
            f" {vehicle.max_speed_kmh:g}; {outside}"
        )
    if not table.spans_gradients:
        yield f"the table has hardly more than one gradient, so it fixes the build-up poorly; {outside}"
    elif -result.gradients_permil[0] < vehicle.steepest_descent_permil:
        yield (
            f"the table's gradients begin at {result.gradients_permil[0]:+.1f} per mille, short of"
            f" steepest_descent_permil of {vehicle.steepest_descent_permil:g}; {outside}"
        )
