"""From files and folders to a review, on all cores."""

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from brakepoint import CheckFailed, InputError, Line, ReadOptions, Vehicle, build_tables
from brakepoint.errors import require_within
from brakepoint.line import require_place
from brakepoint.notices import Notices, hold_notices
from brakepoint.physics.train import Train
from brakepoint.reading import typed

from ..replay import Progress
from .one_file import Reviewer, RideWriter
from .places import recurring
from .result import BadFile, Review, ReviewedRide, VehicleRecord
from .sources import Source, find_sources
from .trends import trend

_MOST_JOBS = 61  # as many as Windows can wait for
_UNPLACED_SHARE = 0.1
_reviewer: Reviewer  # of this worker process


def review(
    runs: str | Path | Iterable[str | Path],
    vehicle: Vehicle | Sequence[Vehicle],
    line: Line | None = None,
    progress: Progress | None = None,
    *,
    notices: Notices | None = None,
    load: str | None = None,
    rail: str | None = None,
    at_m: float | str | None = None,
    reverse: bool = False,
    one_vehicle: bool = False,
    jobs: int | None = None,
    reading: ReadOptions | None = None,
    write_ride: RideWriter | None = None,
) -> Review:
    """`runs` are runs, logs and folders of them. The keywords are the command's options.

    A file that cannot be read is listed among the `bad_files`; InputError is raised if none can.
    """
    vehicles = (vehicle,) if isinstance(vehicle, Vehicle) else tuple(vehicle)
    if not vehicles:
        raise InputError("no vehicle is given; add --vehicle VEHICLE")
    Train(vehicles[0], load, rail or "dry")  # refuses a name that the vehicle lacks
    at_m = typed.position_m(at_m, "--at")
    require_place(line, at_m, reverse)
    jobs = _cores() if jobs is None else jobs
    require_within("--jobs", jobs, 1, _MOST_JOBS, "")
    if notices:
        hold_notices(notices, line)
    others = [*(route.name for route in (line.routes if line else ())), *([notices.name] if notices else [])]
    sources, bad_files, folder = find_sources([runs] if isinstance(runs, str | Path) else runs, others)
    built = [build_tables(each, line) for each in vehicles]
    tables = tuple(each.content for each in built)
    reviewer = Reviewer(
        vehicles, tables, line, notices, load, rail, at_m, reverse, reading, not one_vehicle, write_ride
    )
    rides: list[ReviewedRide] = []
    for done, found in enumerate(_each(reviewer, sources, jobs), 1):
        if isinstance(found, BadFile):
            bad_files.append(found)
        else:
            rides += found
        if progress:
            progress(done, len(sources))
    if not rides:
        raise _nothing_read(bad_files)
    distinct = _distinct(rides)
    warnings = [*(line.notes if line else ()), *(warning for each in built for warning in each.warnings)]
    if not line and not all(source.is_log for source in sources):
        warnings.append("no line is given, so the runs are held to none of its limits or stops; add --line")
    if repeated := len(rides) - len(distinct):
        warnings.append(f"{_rides(repeated)} in one copy of a log and again in another; each counts once")
    distinct.sort(key=lambda ride: math.inf if math.isnan(ride.start_utc_s) else ride.start_utc_s)
    return Review(
        tuple(distinct),
        tuple(_vehicles(distinct)),
        tuple(recurring(distinct, line)),
        tuple(bad_files),
        tuple(dict.fromkeys([*warnings, *_doubts(distinct)])),
        line,
        folder,
    )


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_JOBS)


def _each(reviewer: Reviewer, sources: list[Source], jobs: int) -> Iterator[list[ReviewedRide] | BadFile]:
    jobs = min(jobs, len(sources))
    if jobs <= 1:
        yield from map(reviewer, sources)
        return
    try:
        with ProcessPoolExecutor(jobs, initializer=_begin, initargs=(reviewer,)) as pool:
            yield from pool.map(_in_worker, sources)
    except BrokenProcessPool:
        raise CheckFailed("a process of the review was ended, perhaps for memory; try --jobs 1") from None


def _begin(reviewer: Reviewer) -> None:
    global _reviewer
    _reviewer = reviewer


def _in_worker(source: Source) -> list[ReviewedRide] | BadFile:
    return _reviewer(source)


def _nothing_read(bad_files: list[BadFile]) -> InputError:
    if not bad_files:
        return InputError("no run is given; name runs, logs or folders of them")
    more = f" (none of the {len(bad_files):,} files can be read)" * (len(bad_files) > 1)
    return InputError(bad_files[0].error + more)


def _distinct(rides: list[ReviewedRide]) -> list[ReviewedRide]:
    found: dict[object, ReviewedRide] = {}
    for number, ride in enumerate(rides):
        found.setdefault(ride.fingerprint or number, ride)
    return list(found.values())


def _vehicles(rides: list[ReviewedRide]) -> Iterator[VehicleRecord]:
    own = defaultdict(list)
    for ride in rides:
        own[ride.vehicle].append(ride)
    for name, each in sorted(own.items()):
        yield VehicleRecord(name, tuple(each), trend(each, "braking"), trend(each, "resistance"))


def _doubts(rides: list[ReviewedRide]) -> Iterator[str]:
    """What must not pass for a clean record."""
    if lost := [ride for ride in rides if ride.unplaced_m > _UNPLACED_SHARE * ride.distance_m]:
        yield (
            f"{_rides(len(lost))} off the line or not located on it for a tenth of the way or more, and no"
            f" limit or stop is checked there; the first is {lost[0].file}. If a run has no position,"
            " give --at"
        )
    if noted := [ride for ride in rides if ride.warnings]:
        yield f"{_rides(len(noted))} read with warnings; the first is: {noted[0].warnings[0]}"


def _rides(count: int) -> str:
    return "one ride was" if count == 1 else f"{count:,} rides were"
