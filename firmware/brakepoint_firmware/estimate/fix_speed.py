"""Speed from fixes: a GNSS receiver's, or a recording's rows."""

from ..compat import Words, const
from ..frames import FIX_AGE_MS, FIX_COUNT, FIX_SPEED_MM_S, UNKNOWN
from .fix_check import FixCheck

STALE_MS = const(3000)
OVERDUE_MS = const(1250)  # an older fix may hide a slide, or full power for longer than a handle is allowed
FASTEST_MM_S = const(200000)  # a fix beyond this is noise, and would leave the small ints
_CARRY_MS = const(1800)  # how far a fix is carried forward on its trend
_TREND_MS = const(1000)
_STEADY_MM_S2 = const(50)  # a smaller trend is the receiver's noise
_PLAUSIBLE_MM_S2 = const(5000)
_MOST_POWER = const(15000000)  # 15 W/kg: at speed, a steeper rise is noise too
_NOISE_MM_S = const(1000)
STANDING_NOISE_MM_S = const(500)  # a standing receiver may read this much
_LONG_AGO_MS = const(60000)


class FixSpeed:
    """The latest fix's speed, brought up to the present by the recent acceleration."""

    STATE = ("count", "sample_mm_s", "age_ms", "trend_mm_s2", "was_refused", "was_moving", "heard_ms")

    def __init__(self, delay_ms: int, is_live: int) -> None:
        """A recording's faults are dealt with when it is read; a receiver's, here."""
        self.delay_ms = delay_ms
        self._is_live = is_live
        self.check = FixCheck()
        self.count = 0
        self.sample_mm_s = UNKNOWN
        self.age_ms = STALE_MS + 1
        self.trend_mm_s2 = 0
        self.was_refused = 0
        self.was_moving = 0  # at the sample before
        self.heard_ms = _LONG_AGO_MS  # the age of the last speed, believed or not
        self.speed_mm_s = UNKNOWN
        self.interval_ms = 0  # since the fix before, in the cycle that takes a fix; else 0

    def update(self, frame: Words, elapsed_ms: int, hardest_mm_s2: int) -> None:
        self.age_ms += elapsed_ms
        self.heard_ms = min(self.heard_ms + elapsed_ms, _LONG_AGO_MS)
        self.interval_ms = 0
        if frame[FIX_COUNT] != self.count:
            self.count = frame[FIX_COUNT]
            sample_mm_s, age_ms = frame[FIX_SPEED_MM_S], max(0, min(frame[FIX_AGE_MS], STALE_MS + 1))
            if not 0 <= sample_mm_s <= FASTEST_MM_S:
                sample_mm_s = UNKNOWN
            elif self._is_live:
                interval_ms, self.heard_ms = max(self.heard_ms - age_ms, 1), age_ms
                if not self.check.accepts(frame, sample_mm_s, interval_ms, hardest_mm_s2):
                    sample_mm_s = UNKNOWN
            self._take(sample_mm_s, age_ms)
        if self.age_ms > STALE_MS:
            self.age_ms = STALE_MS + 1
            self.sample_mm_s = UNKNOWN
        sample_mm_s, trend_mm_s2 = self.sample_mm_s, self.trend_mm_s2
        if sample_mm_s <= 0 or not self.was_moving or -_STEADY_MM_S2 < trend_mm_s2 < _STEADY_MM_S2:
            self.speed_mm_s = sample_mm_s
        else:
            trend_mm_s2 = min(trend_mm_s2, _MOST_POWER // sample_mm_s)
            carry_ms = min(self.age_ms, _CARRY_MS) + self.delay_ms
            self.speed_mm_s = max(0, sample_mm_s + trend_mm_s2 * carry_ms // 1000)

    def _take(self, sample_mm_s: int, age_ms: int) -> None:
        interval_ms = max(1, self.age_ms - age_ms)
        if min(sample_mm_s, self.sample_mm_s) == UNKNOWN or interval_ms > STALE_MS:
            self.trend_mm_s2 = 0
        else:
            change_mm_s = sample_mm_s - self.sample_mm_s
            if abs(change_mm_s) <= _PLAUSIBLE_MM_S2 * interval_ms // 1000 + _NOISE_MM_S:
                slope_mm_s2 = change_mm_s * 1000 // interval_ms
                self.trend_mm_s2 += (
                    (slope_mm_s2 - self.trend_mm_s2) * min(interval_ms, _TREND_MS) // _TREND_MS
                )
            elif self._is_live and not self.was_refused:
                self.was_refused = 1
                return
            else:
                self.trend_mm_s2 = 0
        self.was_refused = 0
        self.was_moving = int(self.sample_mm_s > STANDING_NOISE_MM_S)
        self.sample_mm_s = sample_mm_s
        self.age_ms = age_ms
        self.interval_ms = min(interval_ms, STALE_MS) if sample_mm_s != UNKNOWN else 0
