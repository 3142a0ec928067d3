"""What a wheel may hide from the safe distance.

A wheel that slows faster than the service brake can, yet no faster than the emergency brake, may be doing
either. Until something tells which, the safe distance takes it to be sliding.
"""

from ..compat import const
from .speed import Speed

_NOISE_MM_S = const(300)
_LONGEST_MS = const(15000)


class LoneWheel:
    STATE = ("envelope_mm_s", "hidden_mm_s", "hidden_ms")

    def __init__(self, speed: Speed) -> None:
        self._speed = speed
        self.envelope_mm_s = 0  # the speed, falling no faster than the service brake can make it
        self.hidden_mm_s = self.hidden_ms = 0

    def most_mm_s(self, elapsed_ms: int, service_mm_s2: int) -> int:
        """The highest speed that a source allows. `service_mm_s2` is the deceleration under full service."""
        speed = self._speed
        speed_mm_s = speed.speed_mm_s
        if speed.is_of_fix or not speed_mm_s:
            self.envelope_mm_s = self.hidden_mm_s = 0
            return speed_mm_s
        self.envelope_mm_s = max(speed_mm_s, self.envelope_mm_s - max(service_mm_s2, 0) * elapsed_ms // 900)
        self.hidden_ms = min(self.hidden_ms + elapsed_ms, _LONGEST_MS)
        gap_mm_s = self.envelope_mm_s - speed_mm_s
        if gap_mm_s > _NOISE_MM_S and 2 * gap_mm_s > self.hidden_mm_s:
            # As much again may have gone before the wheel outran the envelope.
            self.hidden_mm_s, self.hidden_ms = gap_mm_s + min(gap_mm_s + _NOISE_MM_S, 4 * _NOISE_MM_S), 0
        if self.hidden_ms == _LONGEST_MS or (
            speed.fix.interval_ms and self.hidden_ms > speed.fix.age_ms + 500
        ):
            self.hidden_mm_s = 0
        return max(speed_mm_s + self.hidden_mm_s, speed.fix.speed_mm_s)
