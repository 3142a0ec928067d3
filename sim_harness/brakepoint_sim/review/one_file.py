"""Reviews one run or one log. Nothing of its cycles is kept but the excerpts."""

import hashlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from brakepoint import CheckFailed, InputError, Line, ReadOptions, Vehicle, read_run
from brakepoint.log import JournalRide, Log, read_journal, read_log
from brakepoint.log.one_file import read_file
from brakepoint.log.reader import files_in
from brakepoint.notices import Notices
from brakepoint.placing import has_positions
from brakepoint_firmware import frames

from ..replay import Ride, replay, replay_log
from . import driving, forces
from .moments import Moments
from .motion import Model, Motion
from .of_journal import holds_line, journal_ride
from .result import BadFile, Document, Moment, ReviewedRide
from .sources import Source

# Writes a ride's own report, and gives its address. It gets the ride, its file's label and path, and the
# summary of a log's replay.
RideWriter = Callable[[Ride, str, Path, Document | None], str]
_MOVED_M = 100.0  # a unit needs some way to find its place
_WORTH_A_REPORT = ("overrun", "alarm", "overspeed", "hard_stop", "brake_test")


@dataclass(frozen=True)
class Reviewer:
    vehicles: tuple[Vehicle, ...]
    tables: tuple[bytes, ...]  # for each vehicle
    line: Line | None
    notices: Notices | None
    load: str | None
    rail: str | None
    at_m: float | None
    reverse: bool
    reading: ReadOptions | None
    by_folder: bool
    write_ride: RideWriter | None
    _models: dict[tuple[int, str | None, str], Model] = field(default_factory=dict)

    def __call__(self, source: Source) -> list[ReviewedRide] | BadFile:
        try:
            return list(self._of_log(source) if source.is_log else self._of_run(source))
        except (InputError, CheckFailed) as error:
            return BadFile(str(source.path), str(error))
        except Exception as error:  # one odd file must not cost the review of a month's rides
            cause = f"{type(error).__name__}: {error}"
            return BadFile(str(source.path), f"{source.path}: could not be reviewed ({cause}); report this")

    def _of_run(self, source: Source) -> Iterator[ReviewedRide]:
        run, line = read_run(source.path, self.reading), self.line
        index = self._index(source.folder) or 0
        is_placed = has_positions(run) or bool(line and line.places and run.latitude is not None)
        ride = replay(
            run,
            self.vehicles[index],
            line,
            load=self._load(index),
            rail=self.rail,
            at_m=None if is_placed else self.at_m,
            reverse=self.reverse and not is_placed,
            notices=self.notices,
            tables=self.tables[index],
        )
        yield self._linked(self._reviewed(source, ride, index), ride, source, None)

    def _of_log(self, source: Source) -> Iterator[ReviewedRide]:
        """By its journal, which is what the driver saw. Frames from before there was one are replayed."""
        journal = read_journal(source.path)
        rides = [self._of_journal(source, each) for each in journal.rides if len(each.rows) > 1]
        if self.write_ride and any(m.kind in _WORTH_A_REPORT for ride in rides for m in ride.moments):
            rides = self._linked_by_date(source, rides, journal.rides[-1].label.vehicle)
        paths = files_in(source.path) if source.path.is_dir() else []
        files = (read_file(path, [], with_frames=False) for path in paths)
        if not rides or any(file and not file.journal for file in files):
            rides += self._of_frames(source, read_log(source.path), {ride.number for ride in rides})
        for ride in rides[:1]:
            yield replace(ride, warnings=tuple(dict.fromkeys((*journal.notes, *ride.warnings))))
        yield from rides[1:]

    def _of_journal(self, source: Source, journal: JournalRide) -> ReviewedRide:
        name, notes = journal.label.vehicle, []
        index = self._index(name) if name else 0
        line = self.line if self.line and holds_line(journal, self.line) else None
        ride = journal_ride(journal, str(source.path), self.vehicles[index or 0], line)
        found = self._reviewed(source, ride, index or 0, journal)
        if self.line and not line:
            found = self._on_the_line(found, source, ride, index or 0, journal)
            if found.distance_m > _MOVED_M:
                notes.append(
                    "the unit had no position on this line, and gave no alarm for its limits and stops"
                )
        elif not line and np.isfinite(journal["position_m"]).any():
            notes.append("the unit held a line, and positions here are distances run; give it with --line")
        if index is None:
            notes.append(
                f"the unit held the vehicle '{name}', so hard stops, braking and resistance are not judged;"
                " give its file as another --vehicle"
            )
            told = tuple(moment for moment in found.moments if moment.kind != "hard_stop")
            found = replace(
                found, vehicle=self._name(source, name), moments=told, braking=None, resistance=None
            )
        fingerprint = hashlib.sha256(journal.rows.tobytes()).hexdigest() if ride.run.utc else ""
        return replace(found, warnings=tuple(f"{source.path}: {n}" for n in notes), fingerprint=fingerprint)

    def _on_the_line(
        self, found: ReviewedRide, source: Source, ride: Ride, index: int, journal: JournalRide
    ) -> ReviewedRide:
        """Where the unit did not hold the line, a replay of its fixes checks the limits and stops."""
        own = [replace(moment, position_m=None) for moment in found.moments]
        if not (self.line and self.line.places and ride.run.latitude is not None):
            return replace(found, unplaced_m=found.distance_m, moments=tuple(own))
        again = replay(ride.run, ride.vehicle, self.line, tables=self.tables[index])
        placed = self._reviewed(source, again, index, journal)
        added = [moment for moment in placed.moments if moment.kind in ("overspeed", "overrun")]
        own = [moment for moment in own if not any(_overlap(moment, each) for each in added)]
        moments = tuple(sorted([*own, *added], key=lambda moment: moment.time_s))
        return replace(placed, moments=moments, fault_seconds=found.fault_seconds)

    def _of_frames(self, source: Source, log: Log, told: set[int | None]) -> list[ReviewedRide]:
        stretches = tuple(stretch for stretch in log.stretches if stretch.origin.ride not in told)
        if not stretches:
            return []
        index = self._index(stretches[0].label.vehicle) or 0
        logged = replay_log(replace(log, stretches=stretches), self.vehicles[index], self.line)
        found = self._reviewed(source, logged.ride, index)
        found = self._linked(found, logged.ride, source, logged.summary())
        doubts = () if logged.bit_for_bit else (f"{source.path}: {logged.verdict}",)
        return [replace(found, warnings=(*doubts, *found.warnings))]

    def _reviewed(
        self, source: Source, ride: Ride, index: int, journal: JournalRide | None = None
    ) -> ReviewedRide:
        load, rail = (None, None) if source.is_log else (self._load(index), self.rail)
        motion = Motion(ride, partial(self._model, index), load, rail)
        moments = Moments(motion, journal.start_s, journal.events) if journal else Moments(motion)
        hard_stops = [driving.samples_of(motion, each.cycles) for each in moments.hard_stops]
        is_unplaced = ride.outputs[:, frames.FAULTS] & frames.NO_POSITION != 0
        run_m = np.interp(ride.time_s, ride.run.time_s, ride.run.travelled_m())
        return ReviewedRide(
            str(source.path),
            source.label,
            journal.number if journal else None,
            self._name(source, ride.vehicle.name),
            float(ride.run.utc_at(0.0)),
            round(ride.run.duration_s, 1),
            round(float(run_m[-1]), 1),
            round(float(np.diff(run_m)[is_unplaced[1:]].sum()), 1) if ride.line else 0.0,
            moments.found,
            forces.braking(motion, hard_stops),
            forces.resistance(motion),
            moments.fault_seconds,
            ride.run.notes,
        )

    def _linked(self, found: ReviewedRide, ride: Ride, source: Source, log: Document | None) -> ReviewedRide:
        if not (self.write_ride and any(moment.kind in _WORTH_A_REPORT for moment in found.moments)):
            return found
        try:
            page = self.write_ride(ride, source.label, source.path, log)
        except InputError as error:
            return _unlinked(found, error)
        return replace(found, moments=tuple(replace(m, link=f"{page}#t={m.time_s}") for m in found.moments))

    def _linked_by_date(self, source: Source, rides: list[ReviewedRide], name: str) -> list[ReviewedRide]:
        """The frames reach less far back than the journal, and only the date joins the two clocks."""
        assert self.write_ride
        try:
            logged = replay_log(read_log(source.path), self.vehicles[self._index(name) or 0], self.line)
            page = self.write_ride(logged.ride, source.label, source.path, logged.summary())
        except InputError as error:
            return [_unlinked(rides[0], error), *rides[1:]]

        def linked(moment: Moment) -> Moment:
            times_s = [] if math.isnan(moment.utc_s) else logged.ride.run.times_of(moment.utc_s)
            return replace(moment, link=f"{page}#t={times_s[0]:.1f}") if times_s else moment

        return [replace(ride, moments=tuple(map(linked, ride.moments))) for ride in rides]

    def _index(self, name: str) -> int | None:
        names = [vehicle.name.casefold() for vehicle in self.vehicles]
        return names.index(name.casefold()) if name.casefold() in names else None

    def _load(self, index: int) -> str | None:
        return None if index else self.load

    def _name(self, source: Source, kind: str) -> str:
        folder = source.folder if self.by_folder else ""
        if not folder or folder.casefold() == kind.casefold():
            return kind
        return folder if kind == self.vehicles[0].name else f"{folder} ({kind})"

    def _model(self, index: int, load: str | None, rail: str) -> Model:
        if (key := (index, load, rail)) not in self._models:
            self._models[key] = Model(self.vehicles[index], self.line, load, rail)
        return self._models[key]


def _unlinked(ride: ReviewedRide, error: InputError) -> ReviewedRide:
    return replace(ride, warnings=(*ride.warnings, f"no ride report was written: {error}"))


def _overlap(one: Moment, other: Moment) -> bool:
    starts_s = one.time_s, other.time_s
    return one.kind == other.kind and max(starts_s) <= min(m.time_s + m.duration_s for m in (one, other))
