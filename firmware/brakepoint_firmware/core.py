"""The pure step: one input frame in, one output frame out, ten times a second."""

from . import frames, tables
from .compat import Words, const
from .estimate.slope import Slope
from .estimate.speed import Speed
from .fixed import advanced, clamp, since
from .frames import UNKNOWN
from .margin import UNSURVEYED_PPM, Margin
from .predictor import Predictor
from .route.adviser import Adviser
from .route.locator import Locator
from .setup import IMU_FITTED, blank_setup
from .state import Memory
from .stopping.expected import ExpectedStop
from .stopping.weak_brakes import FULL_PERMIL, WeakBrakes

REVISION = const(2)  # rises with each release that changes an output or the checkpoint's words
STEEPEST_PPM = const(120000)
_LONGEST_CYCLE_MS = const(5000)
_FELT_DOUBT_PPM = const(2000)  # of the IMU's gradient, besides that of its offset
_BOARD_FAULTS = frames.LOG_FAULT | frames.DISPLAY_FAULT


class Core:
    """Holds no clock and touches no pin: the same frames always give the same outputs."""

    STATE = ("time_ms", "leftover_um", "output")

    def __init__(self, source: tables.Tables, setup: "Words | None" = None) -> None:
        self.setup = setup or blank_setup()
        self.predictor = predictor = Predictor(source)
        self.margin = Margin(source, predictor)
        self.speed = speed = Speed(self.setup)
        self.slope = slope = Slope()
        self.locator = Locator(source, predictor.line_mm, predictor.constants[tables.LENGTH_MM])
        self.adviser = adviser = Adviser(source, predictor, self.margin)
        self.expected = expected = ExpectedStop(predictor)
        self.weak_brakes = WeakBrakes(predictor)
        self.output = frames.blank_output()
        self.output[frames.ODOMETER_MM] = 0
        self.time_ms = UNKNOWN
        self.leftover_um = 0
        self._gradient_doubt_ppm = self._fall_ppm = 0
        senses = (speed, speed.fix, speed.wheel, slope, slope.health, slope.axis, slope.offset)
        route = (
            self.locator,
            self.locator.matcher,
            adviser,
            adviser.signs,
            adviser.lookout,
            adviser.coasting,
        )
        parts = (self,) + senses + route + (expected, expected.habit, self.weak_brakes)
        self.state = Memory(parts, "STATE")  # a checkpoint: all that later outputs depend on
        self.learned = Memory(parts, "LEARNED")

    def step(self, frame: Words) -> Words:
        """Returns the core's own output frame, which the next step overwrites."""
        output, speed = self.output, self.speed
        now_ms = frame[frames.TIME_MS]
        elapsed_ms = (
            0 if self.time_ms == UNKNOWN else clamp(since(now_ms, self.time_ms), 0, _LONGEST_CYCLE_MS)
        )
        self.time_ms = now_ms
        has_tables = self.predictor.select(frame[frames.LOAD], frame[frames.RAIL])
        speed.update(frame, elapsed_ms, self.predictor.constants[tables.HARDEST_MM_S2])
        output[frames.SPEED_MM_S] = speed.speed_mm_s
        run_um = max(speed.speed_mm_s, 0) * elapsed_ms + self.leftover_um
        run_mm, self.leftover_um = run_um // 1000, run_um % 1000
        output[frames.ODOMETER_MM] = advanced(output[frames.ODOMETER_MM], run_mm)
        faults = speed.faults | frame[frames.BOARD_FAULTS] & _BOARD_FAULTS
        faults |= self._stand_on_track(frame, elapsed_ms, run_mm)
        output[frames.EXPECTED_STOP_MM] = self.expected.update(speed, elapsed_ms, output)
        faults |= self._watch_brake(frame, elapsed_ms, has_tables)
        output[frames.FAULTS] = faults | self._predict(frame, has_tables)
        self.adviser.update(output, frame[frames.LOAD], elapsed_ms)
        return output

    def _stand_on_track(self, frame: Words, elapsed_ms: int, run_mm: int) -> int:
        """Tell the predictor what lies ahead. Returns the faults."""
        output, locator, predictor = self.output, self.locator, self.predictor
        faults = self._gradient_doubt_ppm = self._fall_ppm = 0
        gradient_ppm = frame[frames.GIVEN_GRADIENT_PPM]
        direction = frame[frames.REVERSER] if abs(frame[frames.REVERSER]) == 1 else 0
        if self.setup[IMU_FITTED] or frame[frames.FORCE_X_MM_S2] != UNKNOWN:
            slope = self.slope
            felt_ppm = slope.update(frame, elapsed_ms, self.speed, run_mm)
            direction = slope.direction
            faults = frames.IMU_FAULT if slope.health.is_faulty() else 0
            if gradient_ppm == UNKNOWN and felt_ppm != UNKNOWN:
                gradient_ppm, self._gradient_doubt_ppm = felt_ppm, _FELT_DOUBT_PPM + slope.offset.doubt_ppm
        if predictor.line_mm:
            locator.update(frame, self.speed, run_mm, direction)
            position_mm = output[frames.POSITION_MM] = locator.position_mm
            heading = output[frames.HEADING] = locator.heading if position_mm != UNKNOWN else UNKNOWN
            faults |= frames.OFF_LINE if locator.is_off else 0
            if heading != UNKNOWN:
                doubt_ppm = self.margin.line_doubt_ppm(position_mm, heading, output[frames.SERVICE_MM])
                if doubt_ppm < UNSURVEYED_PPM:
                    self._gradient_doubt_ppm = doubt_ppm
                    output[frames.GRADIENT_PPM] = predictor.on_line(position_mm, heading)
                    return faults
                self._fall_ppm = max(-predictor.on_line(position_mm, heading), 0)  # unsure, but no comfort
        is_known = abs(gradient_ppm) <= STEEPEST_PPM
        output[frames.GRADIENT_PPM] = gradient_ppm if is_known else UNKNOWN
        predictor.on_gradient(gradient_ppm if is_known else 0)
        return faults if is_known else faults | frames.NO_GRADIENT

    def _watch_brake(self, frame: Words, elapsed_ms: int, has_tables: bool) -> int:
        """Tell the predictor of a weak brake. Returns the faults."""
        output, weak_brakes = self.output, self.weak_brakes
        if has_tables and frame[frames.BRAKE_PERMIL] >= FULL_PERMIL:
            is_unsure = output[frames.HEADING] != UNKNOWN and self.locator.may_have_turned(frame)
            gradient_ppm = UNKNOWN if is_unsure else output[frames.GRADIENT_PPM]
            weak_brakes.applied(frame, self.speed, elapsed_ms, gradient_ppm, self._gradient_doubt_ppm)
        else:
            weak_brakes.released()
        self.predictor.weakening = weak_brakes.weakening
        return frames.WEAK_BRAKES if weak_brakes.weakening else 0

    def _predict(self, frame: Words, has_tables: bool) -> int:
        """Fill in the distances. Returns the faults."""
        output, predictor, speed_mm_s = self.output, self.predictor, self.speed.speed_mm_s
        output[frames.SERVICE_MM] = output[frames.EMERGENCY_MM] = UNKNOWN
        output[frames.SAFE_MM] = output[frames.COAST_MM] = UNKNOWN
        if speed_mm_s == UNKNOWN:
            return frames.NO_SPEED
        predictor.relax()
        service_mm = predictor.distance_mm(predictor.service, speed_mm_s, 0) if has_tables else UNKNOWN
        if service_mm == UNKNOWN:
            return frames.BEYOND_TABLES
        output[frames.SERVICE_MM] = service_mm
        output[frames.EMERGENCY_MM] = predictor.distance_mm(predictor.emergency, speed_mm_s, 0)
        output[frames.COAST_MM] = predictor.distance_mm(predictor.coasting, speed_mm_s, 0)
        self._aim_margin(frame, service_mm)
        output[frames.SAFE_MM] = self.margin.distance_mm(predictor.service, speed_mm_s, 0)
        faults = frames.COAST_UNKNOWN if output[frames.COAST_MM] == UNKNOWN else 0
        return faults | frames.LINE_ENDS if predictor.overruns_line(service_mm) else faults

    def _aim_margin(self, frame: Words, service_mm: int) -> None:
        speed, gradient_ppm = self.speed, self.output[frames.GRADIENT_PPM]
        is_on_line = self.output[frames.HEADING] != UNKNOWN
        descent_ppm = 0
        if gradient_ppm == UNKNOWN:
            descent_ppm = self.predictor.constants[tables.STEEPEST_DESCENT_PPM] + self._fall_ppm
        elif is_on_line and self.locator.may_have_turned(frame):
            descent_ppm = 2 * max(gradient_ppm, 0)
        position_mm = self.locator.doubt_um // 1000 if is_on_line else -1
        self.margin.widen(
            speed.doubt_mm_s, self._gradient_doubt_ppm, position_mm, speed.faults & frames.WHEEL_SLIDE
        )
        self.margin.aim(self.predictor.service, speed.speed_mm_s, 0, service_mm, descent_ppm)
