"""`brakepoint tables`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from brakepoint.files import write_whole
from brakepoint.physics.plausibility import vehicle_warnings
from brakepoint.physics.train import Train
from brakepoint.reading.lines import read_line
from brakepoint.tables import build_tables
from brakepoint.tables.check import worst_errors
from brakepoint.vehicle import load_vehicle
from brakepoint_firmware.fixed import SMALL_INT_MAX
from brakepoint_firmware.tables import FILE_NAME

from ..line_targets import listed_targets, show_targets
from ..options import JsonOption, LineOption, VehicleArgument
from ..terminal import say, say_json, warn


def command(
    vehicle: VehicleArgument,
    output: Annotated[Path, Option("-o", "--output", metavar="DIR", help="The folder to write to.")],
    line: LineOption = None,
    as_json: JsonOption = False,
) -> None:
    """Build the firmware's tables, and check them against the model."""
    built = build_tables(load_vehicle(vehicle), read_line(line) if line else None)
    worst = worst_errors(built)
    path = output / FILE_NAME
    write_whole(path, built.content)
    largest = max(built.bounds.values())
    warnings = [*(built.line.notes if built.line else ()), *vehicle_warnings(Train(built.vehicle))]
    if as_json:
        errors = {
            kind: {"case": c.case, "error_m": c.error_m, "model_m": c.model_m} for kind, c in worst.items()
        }
        written = {"file": str(path), "bytes": len(built.content), "scale_bits": built.bits}
        checked = {"largest_integer": largest, "worst": errors}
        say_json({**written, **checked, "targets": listed_targets(built), "warnings": warnings})
        return
    show_targets(listed_targets(built))
    say(
        f"Wrote {path}: {len(built.content):,} bytes for {built.vehicle.name}, at a scale of 2^-{built.bits}."
    )
    say(f"No intermediate value can pass {largest / SMALL_INT_MAX:.0%} of a board's small-int range.")
    for kind, found in worst.items():
        say(
            f"Worst {kind} error: {found.error_m:.2f} m in {found.model_m:.1f} m,"
            f" {found.share_of_allowed:.0%} of what is allowed ({found.case})."
        )
    warn(warnings)
