"""A running brake test: one full application to a stand, held against the tables.

The verdict comes from the steady part of the stop, by a straight line through the speed against what the
declared brake would have taken off by then. Its slope is the share of the declared force. It runs between
cycles, and allocates.
"""

from .. import frames, kernel, tables
from ..compat import Words, const
from ..estimate.speed import Speed
from ..fixed import since
from ..frames import UNKNOWN
from ..log import events
from ..predictor import Predictor

# Shares of the declared force. A pass must be clear of the first, and a failure of the last.
_WEAK = 0.70
_MARK = 0.82
_HEALTHY = 0.87
_SURE = 3.0  # standard deviations
_LATEST = 1.3  # times the declared distance, from a contact's closing

_SLOWEST_MM_S = const(600)
_BEGUN_MM_S = const(1500)
_MOST_SAMPLES = const(90)

# A sample's values. The two sums are of the declared brake's deceleration, and of all the rest.
_TIME_MS = const(0)
_SPEED = const(1)
_DUE = const(2)
_DRAG = const(3)
_ODOMETER = const(4)
_DECLARED = const(5)
_HANDLE = const(6)
_TROUBLE = const(7)
_DOUBT = const(8)


class BrakeTest:
    def __init__(self, predictor: Predictor, speed: Speed, has_full_contact: bool) -> None:
        self._predictor, self._speed, self._has_full_contact = predictor, speed, has_full_contact
        declared, table = predictor.constants, predictor.service
        first = kernel.TABLE_HEADER + 2 * (table[kernel.BAND_COUNT] + 1)
        self._whole_ms = (
            sum(table[first + 2 * each] for each in range(table[kernel.SLICE_COUNT])) * 125 // 512
        )
        self._brake_mm_s2 = brake_mm_s2 = max(predictor.brake_mm_s2(table, 4000), 50)
        ramp_ms = max(self._whole_ms - declared[tables.BUILD_UP_MS], 0)
        self._lost_mm_s = brake_mm_s2 * ramp_ms // 1000 + 300  # before the force is surely whole
        steady_s = 3 if speed.wheel.step_um > 1 and not speed.has_gnss else 6
        wanted_mm_s = max(self._lost_mm_s + _SLOWEST_MM_S + brake_mm_s2 * steady_s, 4000)
        self.wanted_mm_s = min((wanted_mm_s // 1389 + 1) * 1389, declared[tables.MAX_SPEED_MM_S] * 9 // 10)
        self.is_up_to_speed = False
        self._samples: list[tuple[int, ...]] = []
        self._step_ms = self._clock_ms = self._due_um_s = self._drag_um_s = self._trouble = self._top_mm_s = 0
        self._run_um = self._span_ms = 0  # since the last sample
        self._last_ms = self._applied_ms = UNKNOWN  # the latter: when a contact last saw the brake off

    def update(self, frame: Words, output: Words, gradient_sd_ppm: int) -> "tuple[int, ...] | None":
        """After each step. At the stand: the verdict, its reason, the speed, two distances, and the share."""
        predictor, speed, speed_mm_s = self._predictor, self._speed, output[frames.SPEED_MM_S]
        elapsed_ms = 0 if self._last_ms == UNKNOWN else since(frame[frames.TIME_MS], self._last_ms)
        self._last_ms, self._clock_ms = frame[frames.TIME_MS], self._clock_ms + elapsed_ms
        if speed_mm_s == UNKNOWN or speed.slip or frame[frames.TRACTION_PERMIL] > 0:
            self._trouble = (
                events.SPEED_LOST
                if speed_mm_s == UNKNOWN
                else events.WHEEL_SLIDE
                if speed.slip
                else events.POWER_ON
            )
        brake_mm_s2 = predictor.brake_mm_s2(predictor.service, max(speed_mm_s, 0))
        drag_mm_s2 = predictor.drag_mm_s2(max(speed_mm_s, 0))
        if frame[frames.BRAKE_PERMIL] == 0 and speed_mm_s > _BEGUN_MM_S:
            self._applied_ms = self._clock_ms
        self._due_um_s += brake_mm_s2 * elapsed_ms
        self._drag_um_s += drag_mm_s2 * elapsed_ms
        self._top_mm_s = max(self._top_mm_s, speed.measured_mm_s)
        self.is_up_to_speed = self._top_mm_s >= self.wanted_mm_s
        # Each sample is the mean of all since the last: a counter's single one is a pulse in a cycle out.
        self._run_um += speed.sample_mm_s * speed.sample_ms
        self._span_ms += speed.sample_ms
        if speed.sample_ms and self._span_ms >= self._step_ms:
            sample_mm_s = self._run_um // self._span_ms
            age_ms = speed.sample_age_ms + (self._span_ms - speed.sample_ms) // 2
            self._run_um = self._span_ms = 0
            # Enough of them for a stop with a third of the force.
            self._step_ms = (
                self._whole_ms + 3000 * self._top_mm_s // self._brake_mm_s2 + 4000
            ) // _MOST_SAMPLES
            predictor.relax()
            predictor.job[kernel.WEAKENING] = 0
            is_unknown = output[frames.GRADIENT_PPM] == UNKNOWN
            sample = (
                self._clock_ms - age_ms,
                sample_mm_s,
                (self._due_um_s - brake_mm_s2 * age_ms) // 1000,
                (self._drag_um_s - drag_mm_s2 * age_ms) // 1000,
                output[frames.ODOMETER_MM] - sample_mm_s * age_ms // 1000,
                predictor.distance_mm(predictor.service, sample_mm_s, 0),
                frame[frames.BRAKE_PERMIL],
                self._trouble,
                -1 if is_unknown else gradient_sd_ppm + predictor.doubt_ppm(),
            )
            self._samples, self._trouble = self._samples[1 - _MOST_SAMPLES :] + [sample], 0
        if self._top_mm_s < _BEGUN_MM_S or speed.is_moving or speed_mm_s == UNKNOWN:
            return None
        return self._judge(output[frames.ODOMETER_MM])

    def _judge(self, odometer_mm: int) -> "tuple[int, ...]":
        samples = self._samples
        # With what the track took given back, the speed is level until the brake acts.
        levels = [each[_SPEED] + each[_DRAG] for each in samples]
        first = self._first_braked(levels)
        top_mm_s = levels[first]
        steady = [
            at
            for at in range(first, len(samples))
            if samples[at][_SPEED] > _SLOWEST_MM_S and self._is_steady(samples, levels, first, at)
        ]
        troubles = [
            each[_TROUBLE] for each in samples[steady[0] if steady else first + 1 :] if each[_TROUBLE]
        ]
        if troubles or len(steady) < 3:
            return events.CANNOT_TELL, troubles[0] if troubles else events.TOO_SLOW, 0, 0, 0, 0
        dues = [samples[at][_DUE] for at in steady]
        share, share_sd, due_at_top = self._fit(dues, [levels[at] for at in steady], top_mm_s)
        begun_ms = (
            _between(samples, _DUE, due_at_top, _TIME_MS) - self._predictor.constants[tables.BUILD_UP_MS]
        )
        begun_ms = begun_ms if self._applied_ms == UNKNOWN else self._applied_ms
        measured_mm = since(odometer_mm, _between(samples, _TIME_MS, begun_ms, _ODOMETER))
        declared_mm = max(_between(samples, _TIME_MS, begun_ms, _DECLARED), 0)
        verdict, reason = self._verdict([samples[at] for at in steady], share, share_sd)
        if verdict == events.PASS and self._applied_ms != UNKNOWN and measured_mm > _LATEST * declared_mm > 0:
            verdict, reason = events.FAIL, events.SLOW_TO_APPLY
        from_mm_s = _between(samples, _TIME_MS, begun_ms, _SPEED)
        return verdict, reason, from_mm_s, measured_mm, declared_mm, max(round(1000 * share), 0)

    def _first_braked(self, levels: "list[int]") -> int:
        """The sample from which the stop fell furthest below a fifth of the declared rate."""
        leads = [level + each[_DUE] // 5 for level, each in zip(levels, self._samples)]
        # One wild speed is no start. Where samples are many, the least of three in a row counts.
        span = 3 if self._samples[-1][_TIME_MS] - self._samples[0][_TIME_MS] < 500 * len(leads) else 1
        leads = [min(leads[at : at + span]) for at in range(len(leads))]
        return leads.index(max(leads))

    def _is_steady(self, samples: "list[tuple[int, ...]]", levels: "list[int]", first: int, at: int) -> bool:
        return levels[first] - levels[at] > self._lost_mm_s or (
            samples[at][_TIME_MS] - samples[first + 1 if at > first else at][_TIME_MS] > self._whole_ms + 1000
        )

    def _fit(self, dues: "list[int]", levels: "list[int]", top_mm_s: int) -> "tuple[float, float, int]":
        """By least squares: the share, its standard deviation, and where the line reaches the top speed."""
        count = len(dues)
        mean_due, mean_level = sum(dues) / count, sum(levels) / count
        pairs = [(dues[at] - mean_due, levels[at] - mean_level) for at in range(count)]
        spread = sum(due * due for due, _ in pairs)
        share = -sum(due * level for due, level in pairs) / spread
        misses = sum((level + share * due) ** 2 for due, level in pairs)
        # The sensor's usual noise counts as three samples' worth, since a few samples may agree by chance.
        noise_mm_s = 100 if self._speed.is_of_fix else 40
        variance = (misses + 3 * noise_mm_s * noise_mm_s) / (count + 1)
        return share, (variance / spread) ** 0.5, round(mean_due - (top_mm_s - mean_level) / max(share, 0.1))

    def _verdict(self, steady: "list[tuple[int, ...]]", share: float, share_sd: float) -> "tuple[int, int]":
        declared = self._predictor.constants
        if any(0 <= each[_HANDLE] < (1000 if self._has_full_contact else 1) for each in steady):
            return events.CANNOT_TELL, events.NOT_TO_A_STAND
        brake_mm_s2 = (
            1000 * (steady[-1][_DUE] - steady[0][_DUE]) / (steady[-1][_TIME_MS] - steady[0][_TIME_MS])
        )
        share_a_ppm = 1000 / self._predictor.tilt_for_ppm(1000) / brake_mm_s2
        is_blind = any(each[_DOUBT] < 0 for each in steady)
        tilt_sd = (
            share_a_ppm
            * (declared[tables.GRADIENT_SD_PPM] ** 2 + max(each[_DOUBT] for each in steady) ** 2) ** 0.5
        )
        doubt = _SURE * (share_sd * share_sd + tilt_sd * tilt_sd) ** 0.5
        doubt += share_a_ppm * declared[tables.STEEPEST_DESCENT_PPM] * is_blind
        if share >= _MARK and share - doubt > _WEAK:
            return events.PASS, 0
        if share < _MARK and share + doubt < _HEALTHY:
            return events.FAIL, 0
        return (
            events.CANNOT_TELL,
            events.GRADIENT_UNKNOWN
            if is_blind
            else events.TOO_NEAR_THE_MARK
            if self.is_up_to_speed
            else events.TOO_SLOW,
        )


def _between(samples: "list[tuple[int, ...]]", known: int, value: int, wanted: int) -> int:
    """One of the samples' values, where another, which rises, has that value."""
    after = min(max(sum(each[known] < value for each in samples), 1), len(samples) - 1)
    low, high = samples[after - 1], samples[after]
    return low[wanted] + since(high[wanted], low[wanted]) * (value - low[known]) // max(
        high[known] - low[known], 1
    )
