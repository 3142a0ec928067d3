"""Gathers the further targets, keeps a second watch over them, and lets the stricter watch speak."""

from .. import frames, setup, tables
from ..compat import TYPE_CHECKING, Words, const
from ..estimate.effort import Effort
from ..estimate.speed import Speed
from ..fixed import clamp
from ..frames import UNKNOWN
from ..margin import Margin
from ..predictor import TOO_FAST_MM_S, Predictor
from ..route.adviser import Adviser
from ..route.locator import Locator
from ..route.lookout import needed_mm_s2
from ..route.signs import FAR_MM
from ..route.watch import Watch
from .course import Course
from .pressing import Pressing

if TYPE_CHECKING:
    from .marks import Marks
    from .network import Network

_LEAST_MM_S2 = const(200)
_MOST_MM_S2 = const(3000)


class Extras:
    STATE = ("signals",)
    network: "Network | None"
    marks: "Marks | None"

    def __init__(
        self,
        source: tables.Tables,
        fitted: Words,
        predictor: Predictor,
        margin: Margin,
        speed: Speed,
        effort: Effort,
        locator: Locator,
        adviser: Adviser,
    ) -> None:
        self._predictor, self._speed = predictor, speed
        self._locator, self._adviser = locator, adviser
        self.course = course = Course(speed, int(fitted[setup.GNSS_FITTED] > 0))
        self._pressing = Pressing()
        self._watch = watch = Watch(self._pressing, predictor, margin, adviser.approach, speed, effort)
        self._shown = frames.blank_output()
        self.signals = 0
        self.descent_ppm = 0  # by which another place that fits may fall more steeply
        self.parts: tuple[object, ...] = (self, course, watch.lookout, watch.guard, watch.permitted)
        self.network = self.marks = None
        if source.offset(tables.ROUTES, 0):
            from .network import Network

            self.network = Network(source, predictor, locator, adviser, course)
            self.parts += self.network.parts
        if len(fitted) > setup.SETUP_WORDS:
            from .marks import Marks

            self.marks = Marks(fitted, speed, locator, course)
            self.parts += (self.marks.boundary, self.marks)  # last, as its length follows the notices

    def prepare(self) -> None:
        if self.network:
            self.network.open_route()

    def follow(self, frame: Words, output: Words, elapsed_ms: int, run_mm: int) -> None:
        """Once the locator has had the frame."""
        course, locator = self.course, self._locator
        course.update(frame, elapsed_ms, run_mm)
        if locator.sure_heading != UNKNOWN and not (course.may_turn or locator.may_turn):
            course.is_pushed = locator.is_pushed
        if self.marks:
            self.marks.follow(frame, elapsed_ms, run_mm, self._predictor.constants[tables.LENGTH_MM])
        if self.network:
            self.network.follow(frame, output)
            self.descent_ppm = self.network.pressing.descent_ppm

    def supervise(self, output: Words, safe_mm: int, run_mm: int, turn: int) -> None:
        """Once the adviser has looked ahead on the line."""
        adviser, watch, pressing = self._adviser, self._watch, self._pressing
        self._gather(output, safe_mm)
        boundary_mm = pressing.settle()
        if pressing.limit_mm_s < (
            TOO_FAST_MM_S if output[frames.LIMIT_MM_S] < 0 else output[frames.LIMIT_MM_S]
        ):
            output[frames.LIMIT_MM_S] = min(
                pressing.limit_mm_s, self._predictor.constants[tables.MAX_SPEED_MM_S]
            )
        if output[frames.SERVICE_MM] == UNKNOWN:
            watch.permitted.forget()
        else:
            if adviser.signals == UNKNOWN or not self._predictor.line_mm:
                adviser.find_reach(safe_mm, 0, turn)
            self._weigh(output, run_mm, turn)
            is_beyond = boundary_mm < 0 and (self._speed.is_moving or self.signals & frames.BOUNDARY_SIGNAL)
            self.signals = watch.signals | (frames.BOUNDARY_SIGNAL if is_beyond else 0)
            ahead_mm = min(adviser.reach_mm + adviser.warning_mm + adviser.ramp_mm, FAR_MM)
            if self._speed.is_moving and pressing.open_end_mm < ahead_mm:
                self.signals |= frames.OPEN_END_SIGNAL
        self._signal(output)

    def _gather(self, output: Words, safe_mm: int) -> None:
        pressing, marks = self._pressing, self.marks
        network, declared = self.network, self._predictor.constants
        lead_ms = declared[tables.REACTION_MS] + declared[tables.BUILD_UP_MS]
        pressing.clear()
        speed_mm_s = max(self._speed.speed_mm_s, 0)
        pressing.lead_mm = speed_mm_s * (lead_ms // 100) // 10
        slowing_mm_s2 = needed_mm_s2(speed_mm_s, 0, safe_mm - pressing.lead_mm) if safe_mm >= 0 else 0
        pressing.slowing_mm_s2 = clamp(slowing_mm_s2, _LEAST_MM_S2, _MOST_MM_S2)
        if network:
            if network.unswept:  # a place that it has yet to look at may fall more steeply
                output[frames.SAFE_MM] = UNKNOWN
                output[frames.FAULTS] |= frames.NO_POSITION
            network.offer(pressing, marks, output)
        if marks:
            route, ring_mm = network.route if network else 0, network.ring_mm if network else 0
            marks.offer(pressing, route, ring_mm, declared[tables.LENGTH_MM])
            output[frames.FAULTS] |= frames.NO_POSITION if marks.is_lost else 0
            self._adviser.has_lost_boundary = marks.boundary.is_lost

    def _weigh(self, output: Words, run_mm: int, turn: int) -> None:
        adviser, watch, shown = self._adviser, self._watch, self._shown
        shown[frames.TARGET_MM] = UNKNOWN
        if self.course.has_turned:
            watch.lookout.forget()
        watch.update(shown, adviser.reach_mm, adviser.warning_mm, adviser.ramp_mm)
        self._pressing.limit_mm_s = max(output[frames.LIMIT_MM_S], 0)
        if output[frames.PERMITTED_MM_S] == UNKNOWN:
            watch.permitted.forget()
        else:
            permitted_mm_s = watch.permitted.update(run_mm, turn & 1 == 1 or not self._predictor.line_mm)
            output[frames.PERMITTED_MM_S] = min(output[frames.PERMITTED_MM_S], permitted_mm_s)
        advice = adviser.advice if adviser.advice > frames.COAST else frames.NO_ADVICE
        is_nearer = output[frames.TARGET_MM] == UNKNOWN or shown[frames.TARGET_MM] < output[frames.TARGET_MM]
        if shown[frames.TARGET_MM] != UNKNOWN and (
            watch.advice > advice or (watch.advice == advice and is_nearer)
        ):
            output[frames.TARGET_MM] = shown[frames.TARGET_MM]
            output[frames.TARGET_KIND] = shown[frames.TARGET_KIND]
            output[frames.TARGET_SPEED_MM_S] = shown[frames.TARGET_SPEED_MM_S]
        adviser.advice = max(adviser.advice, watch.advice)

    def _signal(self, output: Words) -> None:
        adviser, marks, signals = self._adviser, self.marks, self.signals
        if self.network and self.network.may_go_on and max(adviser.signals, 0) & frames.OVERRUN_SIGNAL:
            # The train may be in another place. Only the driver can silence an overrun, so none is begun yet.
            adviser.signals = adviser.signals & ~frames.OVERRUN_SIGNAL | frames.BOUNDARY_SIGNAL
            adviser.guard.has_passed = False
        if marks and marks.is_past:
            signals |= frames.OVERRUN_SIGNAL | (frames.BOUNDARY_SIGNAL if marks.has_passed else 0)
            adviser.guard.has_passed = adviser.guard.has_passed or marks.has_passed
            if adviser.is_overrunning or marks.has_passed:
                output[frames.PERMITTED_MM_S] = 0
        if adviser.is_overrunning:  # until it stands, even if it is found on another route
            signals |= frames.OVERRUN_SIGNAL
        adviser.unplaced_signals = signals
        if adviser.signals != UNKNOWN:
            wanted_mm_s = self._watch.wanted_mm_s
            if adviser.signals & frames.LIMIT_SIGNAL:
                wanted_mm_s = min(wanted_mm_s, adviser.watch.wanted_mm_s)
            if signals & frames.LIMIT_SIGNAL:
                adviser.watch.wanted_mm_s = wanted_mm_s
            adviser.signals |= signals
