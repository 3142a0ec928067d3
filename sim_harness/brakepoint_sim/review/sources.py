"""Finds the runs and logs in folders, and tells from the folders which vehicle each is of."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from brakepoint import InputError
from brakepoint.link import digest
from brakepoint.log import is_log
from brakepoint.log.reader import files_in
from brakepoint.reading.runs.phyphox import folder_members, locations
from brakepoint_firmware.log import layout

from .result import BadFile

MOST_FILES = 100_000
_NO_RUNS = {".html", ".md", ".pdf", ".docx", ".png", ".jpg", ".jpeg", ".svg", ".toml", ".ini", ".db", ".py"}
_NO_RUNS |= {".mpy", ".bin", ".json"}
_MADE_FROM_A_LOG = ("run.csv", "journal.csv", "summary.txt", digest.FILE_NAME)
_SENSOR_TABLES = ("accelerometer", "pressure", "gyro", "linear", "magnet")
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t?ember|ober)?"
_DATE = re.compile(
    rf"20\d\d[-_. ]?(0[1-9]|1[0-2])([-_. ]?[0-3]\d)?([-_ t].*)?|\d\d?[-_.]\d\d?[-_.]20\d\d"
    rf"|(\d+[-_ ])?{_MONTH}([-_ ]?\d+)?|(day|week)[-_ ]?\d+",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Source:
    path: Path
    is_log: bool
    label: str  # without the folders that all share
    folder: str  # that names its vehicle; empty if none does


def find_sources(
    paths: Iterable[str | Path], others: Iterable[str | Path]
) -> tuple[list[Source], list[BadFile], Path]:
    """Also gives the folders that cannot be read, and the one that holds everything.

    A file that is named twice counts once. `others` are inputs of another kind, which a folder may hold too.
    """
    found: dict[str, Path] = {}
    bad: list[BadFile] = []
    seen = set(map(os.path.realpath, others))
    for given in map(Path, paths):
        is_empty = True
        for path in _walk(given, seen, bad):
            is_empty = False
            found.setdefault(os.path.realpath(path), path)
            if len(found) > MOST_FILES:
                raise InputError(f"{given}: past the limit of {MOST_FILES:,} files; review fewer at a time")
        if is_empty and os.path.realpath(given) not in seen:
            bad.append(BadFile(str(given), f"{given}: holds no run and no log; name a folder that does"))
        seen.add(os.path.realpath(given))
    whole = {path: (Path(os.path.abspath(path)), _is_log(path)) for path in found.values()}
    # A name that is mistyped must not change which folders name the vehicles.
    top = _shared([absolute.parent for absolute, _ in whole.values() if os.path.lexists(absolute)])
    sources = []
    for path, (absolute, of_unit) in whole.items():
        below = absolute.relative_to(top) if absolute.is_relative_to(top) else absolute
        is_renamed = of_unit and path.is_dir() and absolute.name != layout.LOG_FOLDER and len(whole) > 1
        folders = [name for name in below.parts[: None if is_renamed else -1] if not _DATE.fullmatch(name)]
        sources.append(Source(path, of_unit, below.as_posix(), folders[0] if folders else ""))
    return sorted(sources, key=lambda source: _natural(source.label)), bad, top


def _shared(folders: list[Path]) -> Path:
    try:
        return Path(os.path.commonpath(folders))
    except ValueError:  # there are none, or they are on several drives
        return Path.cwd()


def _natural(name: str) -> list[str]:
    """So that ride-9 comes before ride-10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name.lower())]


def _is_log(path: Path) -> bool:
    if os.path.isdir(path):
        return is_log(path) or bool(files_in(path, layout.JOURNAL_SUFFIX))
    return is_log(path) or layout.JOURNAL_SUFFIX in path.suffixes


def _walk(path: Path, seen: set[str], bad: list[BadFile], above: tuple[str, ...] = ()) -> Iterator[Path]:
    if not os.path.isdir(path):
        yield path
        return
    if (real := os.path.realpath(path)) in above:  # a link to a folder that holds it
        return
    try:
        inside = sorted(each for each in path.iterdir() if not each.name.startswith((".", "~$", "__MACOSX")))
        if _is_phyphox(path):
            yield path
            return
    except (OSError, InputError):
        bad.append(BadFile(str(path), f"{path}: cannot be read; check its permissions"))
        return
    is_own_log = _is_log(path)
    if is_own_log:
        yield path
    is_copy = is_own_log or (os.path.isdir(path / layout.LOG_FOLDER) and _is_log(path / layout.LOG_FOLDER))
    for each in inside:
        if os.path.isdir(each):
            yield from _walk(each, seen, bad, (*above, real))
        elif not (
            each.suffix.lower() in _NO_RUNS
            or os.path.realpath(each) in seen
            or (os.path.exists(each) and not os.path.isfile(each))  # a pipe would never end
            or (is_copy and (each.name in _MADE_FROM_A_LOG or _is_log(each)))
        ):
            yield each


def _is_phyphox(folder: Path) -> bool:
    """An export is one ride in several tables."""
    members = folder_members(folder)
    has_others = (folder / "meta").is_dir() or any(each.stem.startswith(_SENSOR_TABLES) for each in members)
    return len(locations(members)) == 1 and has_others
