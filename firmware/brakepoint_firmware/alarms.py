"""The signals, and the alarm that they make.

An urgent signal ends only when its danger is seen to have ended. While an input is lost, it stays.
"""

from . import frames, tables
from .compat import Words, const
from .estimate.speed import Speed
from .frames import NEVER, UNKNOWN, URGENT_SIGNALS
from .predictor import Predictor
from .route.adviser import Adviser

_OVER_MM_S = const(420)  # 1.5 km/h above the limit; the alarm ends at the limit
_URGENT_HOLD_MS = const(1100)  # so that one noisy fix does not chop an alarm up
_NOTICE_HOLD_MS = const(3000)  # and so that it does not sound a notice again and again
_FINDING_MS = const(2000)  # that a moving unit may take to find itself at first
_HELD_URGENT = frames.TARGET_SIGNALS | frames.OVERSPEED_SIGNAL
_HELD_NOTICES = frames.NO_SAFE_STOP_SIGNAL | frames.OPEN_END_SIGNAL | frames.POSITION_LOST_SIGNAL


class Alarms:
    STATE = (
        "signals",
        "placed_signals",
        "doubled",
        "limit_mm_s",
        "wanted_mm_s",
        "had_speed",
        "had_position",
        "unfound_ms",
        "urgent_ms",
        "notice_ms",
    )

    def __init__(self, predictor: Predictor, speed: Speed, adviser: Adviser) -> None:
        self._predictor = predictor
        self._speed = speed
        self._adviser = adviser
        self.signals = self.placed_signals = 0  # now, and as the line's targets last left them
        self.doubled = 0  # the signals that both watches give
        self.limit_mm_s = self.wanted_mm_s = 0  # under the train and ahead of it, as last known
        self.had_speed = self.had_position = 0  # a unit that is still starting has lost nothing
        self.unfound_ms = 0  # for how long it has been moving
        self.urgent_ms = self.notice_ms = 0  # for how long a held signal has been without its cause

    def update(self, output: Words, elapsed_ms: int) -> None:
        """Fills in the signals and the alarm, from the rest of the output."""
        signals = self.signals & URGENT_SIGNALS
        if output[frames.SPEED_MM_S] != UNKNOWN:
            signals = self._of_targets() | self._overspeed(output) | self._runaway(output)
        signals |= self._notices(output, elapsed_ms)
        ended = self.signals & ~signals
        self.urgent_ms = self.urgent_ms + elapsed_ms if ended & _HELD_URGENT else 0
        self.notice_ms = self.notice_ms + elapsed_ms if ended & _HELD_NOTICES else 0
        signals |= ended & _HELD_URGENT if self.urgent_ms < _URGENT_HOLD_MS else 0
        signals |= ended & _HELD_NOTICES if self.notice_ms < _NOTICE_HOLD_MS else 0
        # A signal begins anew, a cycle later, with a new cause: a boundary passed, or a second target.
        adviser = self._adviser
        anew = frames.OVERRUN_SIGNAL if adviser.guard.has_passed else 0
        if adviser.signals != UNKNOWN:
            doubled = adviser.watch.signals & adviser.unplaced_signals & frames.TARGET_SIGNALS
            anew |= doubled & ~self.doubled & self.signals
            self.placed_signals, self.doubled = signals, doubled
        self.signals, output[frames.SIGNALS] = signals, signals & ~anew
        output[frames.ALARM] = (
            frames.URGENT if signals & URGENT_SIGNALS else frames.NOTICE if signals else frames.NO_ALARM
        )

    def _of_targets(self) -> int:
        adviser, speed = self._adviser, self._speed
        if adviser.signals != UNKNOWN:
            if adviser.signals & frames.LIMIT_SIGNAL:
                self.wanted_mm_s = adviser.watch.wanted_mm_s
            return adviser.signals
        # A vehicle that stands may still have passed its boundary.
        signals = self.placed_signals & (frames.OVERRUN_SIGNAL | frames.TARGET_SIGNALS)
        if not speed.is_moving:
            signals &= ~frames.STATION_SIGNAL
        if speed.speed_mm_s <= self.wanted_mm_s:
            signals &= ~frames.LIMIT_SIGNAL
        self.placed_signals = signals
        return signals | adviser.unplaced_signals

    def _overspeed(self, output: Words) -> int:
        """By the speed as measured: a trend may have ended since."""
        speed, was_over = self._speed, self.signals & frames.OVERSPEED_SIGNAL
        if output[frames.LIMIT_MM_S] != UNKNOWN:
            # Without a place it is only a notice's, and the line's may be lower.
            if not was_over or self._adviser.signals != UNKNOWN:
                self.limit_mm_s = output[frames.LIMIT_MM_S]
        elif not was_over:
            self.limit_mm_s = self._predictor.constants[tables.MAX_SPEED_MM_S]
        measured_mm_s = speed.measured_mm_s
        if was_over:  # it ends only when both sources say so
            measured_mm_s = max(measured_mm_s + speed.lone_wheel.hidden_mm_s, speed.fix.sample_mm_s)
        if speed.is_moving and measured_mm_s > self.limit_mm_s + (0 if was_over else _OVER_MM_S):
            return frames.OVERSPEED_SIGNAL
        output[frames.SPEED_MM_S] = min(speed.speed_mm_s, max(speed.measured_mm_s, self.limit_mm_s))
        return 0

    def _runaway(self, output: Words) -> int:
        service_mm = output[frames.SERVICE_MM]
        if service_mm == NEVER:
            return frames.RUNAWAY_SIGNAL
        is_unseen = service_mm == UNKNOWN or output[frames.GRADIENT_PPM] == UNKNOWN
        return self.signals & frames.RUNAWAY_SIGNAL if is_unseen and self._speed.is_moving else 0

    def _notices(self, output: Words, elapsed_ms: int) -> int:
        faults, is_moving = output[frames.FAULTS], self._speed.is_moving
        signals = frames.WEAK_BRAKES_SIGNAL if faults & frames.WEAK_BRAKES else 0
        if faults & frames.DISPLAY_FAULT:
            signals |= frames.DISPLAY_LOST_SIGNAL
        if not faults & frames.NO_SPEED:
            self.had_speed = 1
        elif self.had_speed:
            signals |= frames.SPEED_LOST_SIGNAL
        self.unfound_ms = min(self.unfound_ms + elapsed_ms, _FINDING_MS) if is_moving else 0
        if not faults & frames.NO_POSITION:
            self.had_position = 1
        elif self.had_position or self.unfound_ms == _FINDING_MS or self._adviser.has_lost_boundary:
            signals |= frames.POSITION_LOST_SIGNAL
        if is_moving and output[frames.SAFE_MM] < 0 and not faults & (frames.NO_SPEED | frames.NO_POSITION):
            signals |= frames.NO_SAFE_STOP_SIGNAL
        return signals
