"""Distances from tables: feeds the kernel, in the frames' units."""

from . import kernel, tables
from .compat import Words, const, words
from .fixed import root
from .frames import NEVER, UNKNOWN
from .kernel import (
    BAND,
    BAND_COUNT,
    BITS,
    END_ENERGY,
    END_SPEED,
    ENERGY,
    FAR,
    HORIZON,
    POSITION,
    SEGMENT,
    SLOWED,
    SPEED,
    TABLE_HEADER,
    TRACK_HEADER,
)

ENDLESS = const(0x20000000)  # the last edge of every track
PPM_A_MM_S2 = const(110)  # the gradient that accelerates a vehicle so much, near enough
TOO_FAST_MM_S = const(130000)  # past every table
_LEVEL_SLOPE = const(5)
_FIRST_UNSURVEYED_PPM = const(20000)


def to_steps(distance_mm: int) -> int:
    """Millimetres to the kernel's 1/256 m."""
    return (distance_mm // 125 << 5) + (distance_mm % 125 << 5) // 125


def to_mm(steps: int) -> int:
    return (steps >> 5) * 125 + ((steps & 31) * 125 >> 5)


def to_ticks(time_ms: int) -> int:
    return time_ms * 512 // 125


class Predictor:
    """Set the vehicle's state with `select` and `on_gradient` or `on_line`; then ask."""

    def __init__(self, source: tables.Tables) -> None:
        self._source = source
        self.constants = words(tables.CONSTANT_WORDS)
        self.coasting = source.buffer(tables.FORCES, 255, tables.COASTING)
        self.service = source.buffer(tables.FORCES, 255, tables.SERVICE)
        self.emergency = source.buffer(tables.FORCES, 255, tables.EMERGENCY)
        self.job = words(kernel.JOB_WORDS)
        self._line = source.buffer(tables.TRACK)
        self._even = words(TRACK_HEADER + 3)  # a track of one endless segment
        self._even[kernel.SEGMENT_COUNT] = 1
        self._even[kernel.LINE_END] = self._even[TRACK_HEADER + 1] = ENDLESS
        self.track = self._even
        self._start = 0
        self._segment = 0
        self._paged = self._selected = -1
        self._cautious_set = 0
        self.is_pushed = 0  # the far end leads; set before `on_line`
        self.is_unsurveyed = 0  # the line does not know the gradient under the train
        self.tilt_ppm = 0  # of a track found to be steeper down than the line says; `relax` applies it
        self.spare_mm = 0  # by which the last march to a place stopped short of it
        self.build_up_mm = 0  # of the last distance asked for
        self.weakening = 0  # of a brake found to be weak, in 1/4096; `relax` applies it
        self.headroom_mm_s = 0  # past the top speed, for the safe distance's margin
        self.line_mm = 0
        if self._line:
            self.on_line(0, 1)
            self.line_mm = to_mm(self._line[kernel.LINE_END])
            self.on_gradient(0)
        self.select(0, 0)
        self.line_doubt_ppm = self._first_release_doubt_ppm()

    def _first_release_doubt_ppm(self) -> int:
        """Its tables sum a line's standard deviation over cells. The worst cell's then holds everywhere."""
        sums = self._source.section(tables.GRADIENT_DOUBT)
        worst_ppm = 0
        for cell in range(1, len(sums)):
            worst_ppm = max(worst_ppm, sums[cell] - sums[cell - 1])
        return min(worst_ppm, _FIRST_UNSURVEYED_PPM)

    def select(self, load: int, rail: int) -> bool:
        """Page in a load state and a rail condition. False if the tables have no such pair."""
        if not (0 <= load < 256 and 0 <= rail < 256):
            return False
        key = tables.forces_key(load, rail, 0)
        if key == self._selected:
            return True
        source = self._source
        if not source.load(tables.FORCES, key + tables.COASTING, self.coasting):
            return False
        source.load(tables.FORCES, key + tables.SERVICE, self.service)
        source.load(tables.FORCES, key + tables.EMERGENCY, self.emergency)
        if load != self._selected >> 16:
            constants = self.constants
            if source.load(tables.CONSTANTS, load, constants) < tables.CONSTANT_WORDS:
                constants[tables.REACTION_SD_MS] = constants[tables.TIME_SD_MS]
                constants[tables.TRACTION_MM_S2] = tables.ASSUMED_TRACTION_MM_S2
                constants[tables.POWER_MW_KG] = tables.ASSUMED_POWER_MW_KG
                constants[tables.LINE_STEEPEST_PPM] = constants[tables.STEEPEST_DESCENT_PPM]
            self.job[BITS] = self.constants[tables.SCALE_BITS]
            self.job[kernel.PULL_HIGH] = self.constants[tables.GRADIENT_PULL_HIGH]
            self.job[kernel.PULL_LOW] = self.constants[tables.GRADIENT_PULL_LOW]
        self._selected = key
        return True

    def relax(self) -> None:
        """Back to the vehicle as it is known to be, with no margin."""
        job = self.job
        job[kernel.WEAKENING] = self.weakening
        job[kernel.TILT_PPM] = job[kernel.TILT_BEYOND_PPM] = self.tilt_ppm
        job[kernel.EXTRA_TICKS] = job[kernel.LATE_TICKS] = job[kernel.SPENT_TICKS] = 0
        job[kernel.SLOPE_SET] = job[kernel.PUSH] = job[kernel.HELD] = self.headroom_mm_s = 0

    def react(self, reaction_ms: int, push_mm_s2: int) -> None:
        """Until `relax`: the brake is commanded that much later, and the power pushes meanwhile."""
        self.job[kernel.EXTRA_TICKS] = to_ticks(reaction_ms)
        self.job[kernel.PUSH] = push_mm_s2 * 8389 >> (23 - self.job[BITS])

    def distrust_line(self) -> int:
        """Until `relax`: each stretch falls as far as its doubt allows. Returns 0 if none has a doubt."""
        self.job[kernel.SLOPE_SET] = self._cautious_set if self.track is self._line else 0
        return self.job[kernel.SLOPE_SET]

    def brake_mm_s2(self, table: Words, speed_mm_s: int) -> int:
        """The full brake's own deceleration, as declared."""
        band = kernel.find(table, TABLE_HEADER, table[BAND_COUNT], self._to_kernel_speed(speed_mm_s))
        own = table[table[kernel.FULL_ROW] + band] - table[table[kernel.FIRST_ROW] + band]
        return (own >> 3) * 125 >> (self.job[BITS] - 6)

    def drag_mm_s2(self, speed_mm_s: int) -> int:
        """The deceleration here with neither power nor brake."""
        table, track, job = self.service, self.track, self.job
        band = kernel.find(table, TABLE_HEADER, table[BAND_COUNT], self._to_kernel_speed(speed_mm_s))
        slope_ppm = track[TRACK_HEADER + track[kernel.SEGMENT_COUNT] + 1 + self._segment] >> 12
        drag = table[table[kernel.FIRST_ROW] + band] + (
            (slope_ppm + self.tilt_ppm) * job[kernel.PULL_HIGH] >> 8
        )
        return (drag >> 3) * 125 >> (job[BITS] - 6)

    def tilt_for_ppm(self, acceleration_mm_s2: int) -> int:
        """The gradient that pulls this vehicle so hard."""
        job = self.job
        return (acceleration_mm_s2 * 8389 >> (23 - job[BITS]) << 8) // job[kernel.PULL_HIGH]

    def last_slope_ppm(self) -> int:
        """Of the track beyond the line's end."""
        return self.track[TRACK_HEADER + 2 * self.track[kernel.SEGMENT_COUNT]] >> 12

    def on_gradient(self, gradient_ppm: int) -> None:
        self.track = self._even
        self._even[_LEVEL_SLOPE] = gradient_ppm << 12
        self._start = self._segment = self.is_unsurveyed = 0

    def on_line(self, position_mm: int, heading: int) -> int:
        """Stand the train's head on the line. Returns the mean gradient under the train, in ppm."""
        line = self.track = self._line
        key = tables.track_key(max(self._selected >> 16, 0), self.is_pushed, 0 if heading > 0 else 1)
        if key != self._paged:
            length = self._source.load(tables.TRACK, key, line) or self._source.load(
                tables.TRACK, key & 1, line
            )
            self._paged, count = key, line[kernel.SEGMENT_COUNT]
            others = count * (1 + line[kernel.SIDE_TERMS])
            self._cautious_set = others if length > TRACK_HEADER + count + 1 + others else 0
        self._start = max(0, to_steps(position_mm if heading > 0 else self.line_mm - position_mm))
        count = line[kernel.SEGMENT_COUNT]
        self._segment = kernel.find(line, TRACK_HEADER, count, self._start)
        at = TRACK_HEADER + count + 1 + self._segment
        self.is_unsurveyed = line[at + self._cautious_set] & 1 if self._cautious_set else 0
        slope = line[at]
        return (slope >> 12) - ((slope & 4095) << 4)

    def overruns_line(self, distance_mm: int) -> bool:
        return distance_mm > 0 and self._start + to_steps(distance_mm) > self.track[kernel.LINE_END]

    def distance_mm(self, table: Words, speed_mm_s: int, end_speed_mm_s: int, later_mm: int = 0) -> int:
        """The distance to slow to the end speed under a force table, or NEVER, or UNKNOWN.

        It counts from here, also if all begins `later_mm` further on.
        """
        start = self._start
        if later_mm:
            self._start += to_steps(later_mm)
        status = self._march(table, speed_mm_s, end_speed_mm_s, FAR + self._start)
        self._start = start
        if status == SLOWED:
            return to_mm(self.job[POSITION] - start)
        if status == kernel.RUNAWAY:
            return NEVER
        # A brake table reaches well past the top speed, so only a runaway gains enough to leave it.
        ran_away = status == kernel.TOO_FAST and table is not self.coasting
        return NEVER if ran_away else UNKNOWN

    def coasting_speed_mm_s(self, speed_mm_s: int, over_mm: int) -> int:
        """The speed after coasting a distance: 0 if the vehicle stops short, or UNKNOWN."""
        return self._speed_after(self.coasting, speed_mm_s, over_mm)

    def arrival_mm_s(self, speed_mm_s: int, distance_mm: int, later_mm: int = 0) -> int:
        """The speed at a place ahead under the service brake, if all begins `later_mm` from here."""
        start = self._start
        self._start += to_steps(later_mm)
        found_mm_s = self._speed_after(self.service, speed_mm_s, max(distance_mm - later_mm, 0))
        self._start = start
        return TOO_FAST_MM_S if found_mm_s == UNKNOWN else found_mm_s

    def _speed_after(self, table: Words, speed_mm_s: int, over_mm: int) -> int:
        self.spare_mm = 0
        status = self._march(table, speed_mm_s, 0, self._start + to_steps(over_mm))
        if status == SLOWED:
            self.spare_mm = over_mm - to_mm(self.job[POSITION] - self._start)
            return 0
        if status != kernel.AT_HORIZON:
            return UNKNOWN
        # Twice the energy, in 2^-16 m^2/s^2, is the square of the speed in 1/256 m/s.
        return ((root(self.job[ENERGY] >> (self.job[BITS] - 16) << 1) * 2 + 1) * 125) >> 6

    def _march(self, table: Words, speed_mm_s: int, end_speed_mm_s: int, horizon: int) -> int:
        """The kernel's status, or -1 for a speed beyond the table."""
        if speed_mm_s > self.constants[tables.TOP_SPEED_MM_S] + self.headroom_mm_s:
            return -1
        job = self.job
        bits = job[BITS]
        speed = self._to_kernel_speed(speed_mm_s)
        bands = table[BAND_COUNT]
        if speed >= table[TABLE_HEADER + bands]:
            return -1
        job[SPEED] = speed
        job[POSITION] = self._start
        job[SEGMENT] = self._segment
        job[BAND] = kernel.find(table, TABLE_HEADER, bands, speed)
        job[HORIZON] = horizon
        if end_speed_mm_s:
            job[END_SPEED] = self._to_kernel_speed(end_speed_mm_s)
            job[END_ENERGY] = kernel.energy_of(job[END_SPEED], bits)
        else:
            job[END_SPEED] = job[END_ENERGY] = 0
        self.build_up_mm = 0
        status = kernel.MOVING
        if table is not self.coasting:
            status = kernel.build_up(table, self.track, job)
            self.build_up_mm = to_mm(job[POSITION] - self._start)
        job[ENERGY] = kernel.energy_of(job[SPEED], bits)
        return status or kernel.roll(table, self.track, job)

    def _to_kernel_speed(self, speed_mm_s: int) -> int:
        shift = self.job[BITS] - 3
        return (speed_mm_s // 125 << shift) + (speed_mm_s % 125 << shift) // 125
