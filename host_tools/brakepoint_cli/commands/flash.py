"""`brakepoint flash`."""

import time
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from brakepoint.errors import InputError
from brakepoint.flashing.image import read_image
from brakepoint.physics.plausibility import vehicle_warnings
from brakepoint.physics.train import Train
from brakepoint.reading.lines import read_line
from brakepoint.settings import Settings, load_settings
from brakepoint.tables import build_tables
from brakepoint.tables.check import worst_errors
from brakepoint.vehicle import load_vehicle

from ..board_options import PortOption
from ..line_targets import listed_targets, show_targets
from ..options import JsonOption, LineOption, VehicleArgument
from ..terminal import progress_bar, say, say_json, warn

if TYPE_CHECKING:
    from brakepoint.flashing.install import Flashed

_SETTINGS_WORDS = {
    "given": "the new settings",
    "kept": "the settings that it had",
    "default": "default settings",
}


def command(
    vehicle: VehicleArgument,
    line: LineOption = None,
    port: PortOption = None,
    settings: Annotated[
        Path | None, Option(metavar="FILE", help="What is fitted. Without it, the board keeps its own.")
    ] = None,
    micropython: Annotated[
        Path | None, Option(metavar="IMAGE", help="First install this MicroPython: a .uf2 or a .bin.")
    ] = None,
    drive: Annotated[
        Path | None, Option(metavar="DIR", help="The drive of a Pico that waits for a .uf2.")
    ] = None,
    erase: Annotated[bool, Option("--erase", help="Wipe an ESP32, log and all, before its .bin.")] = False,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="DIR", help="Write a folder to copy by hand instead.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Put the firmware, the settings and a vehicle's tables on a board."""
    from brakepoint.flashing.install import flash, install_micropython

    started_s = time.monotonic()
    if output and (port or micropython):
        raise InputError("-o writes a folder and touches no board; leave out --port and --micropython")
    image = read_image(micropython) if micropython else None
    if erase and not (image and not image.is_uf2):
        raise InputError("--erase belongs to an ESP32's image; add --micropython FILE.bin, or leave it out")
    if drive and not (image and image.is_uf2):
        raise InputError("--drive belongs to a Pico's image; add --micropython FILE.uf2, or leave it out")
    chosen = load_settings(settings) if settings else None
    if image and chosen and image.board != chosen.board:
        raise InputError(
            f"{micropython}: is for a {image.board}, but {settings} is for a {chosen.board}; change one"
        )
    built = build_tables(load_vehicle(vehicle), read_line(line) if line else None)
    worst_errors(built)
    warnings = [*(built.line.notes if built.line else ()), *vehicle_warnings(Train(built.vehicle))]
    targets = listed_targets(built)
    if not as_json:
        show_targets(targets)
    if output:
        found, sentence = _to_folder(output, built.content, chosen)
    else:
        tell = (lambda text: None) if as_json else say
        if image:
            tell(f"Installing {image.path}.")
            port = install_micropython(image, port, drive, erase)
        with progress_bar("Flashing") as progress:
            flashed = flash(built.content, chosen, port, tell, progress)
        warnings += flashed.warnings
        found = _document(flashed) | {"duration_s": round(time.monotonic() - started_s, 1)}
        where = f"on {line}" if line else "with no line"
        sentence = (
            f"The unit runs {built.vehicle.name} {where}, and {_SETTINGS_WORDS[flashed.settings_source]}."
        )
    if as_json:
        say_json({"vehicle": built.vehicle.name, **found, "targets": targets, "warnings": warnings})
    else:
        say(sentence)
        warn(warnings)


def _to_folder(folder: Path, tables: bytes, settings: Settings | None) -> tuple[dict[str, Any], str]:
    from brakepoint.flashing.bundle import USUAL_ARCHITECTURES, unit_files, write_folder

    architecture = USUAL_ARCHITECTURES[settings.board if settings else "pico"]
    files = unit_files(architecture, tables, settings)
    write_folder(folder, files)
    sentence = (
        f"Wrote {len(files)} files for {architecture}. From inside {folder}, copy them with:"
        " mpremote cp -r . : + reset"
    )
    return {"folder": str(folder), "architecture": architecture, "files": sorted(files)}, sentence


def _document(flashed: "Flashed") -> dict[str, Any]:
    return {
        "port": flashed.port,
        **asdict(flashed.identity),
        "engine": flashed.engine[0],
        "settings": flashed.settings_source,
        "tables_checksum": flashed.tables_checksum,
        **asdict(flashed.updated),
    }
