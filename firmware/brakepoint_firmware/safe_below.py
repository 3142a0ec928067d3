"""Where there is no safe distance: the speed below which there is one. One step of a bisection a cycle."""

from .compat import const
from .frames import NEVER, UNKNOWN
from .margin import Margin
from .predictor import Predictor

_CLOSE_MM_S = const(140)  # half a km/h


class SafeBelow:
    STATE = ("low_mm_s", "high_mm_s", "found_mm_s")

    def __init__(self, predictor: Predictor, margin: Margin) -> None:
        self._predictor = predictor
        self._margin = margin
        self.low_mm_s = self.high_mm_s = 0
        self.found_mm_s = UNKNOWN

    def update(self, safe_mm: int, speed_mm_s: int) -> int:
        """Or UNKNOWN, while there is a safe distance and until the first search has ended."""
        if safe_mm != NEVER:
            self.low_mm_s = self.high_mm_s = 0
            self.found_mm_s = UNKNOWN
            return UNKNOWN
        if not self.high_mm_s:
            self.low_mm_s, self.high_mm_s = 0, speed_mm_s + 1
        middle_mm_s = (self.low_mm_s + self.high_mm_s) // 2
        if self._margin.distance_mm(self._predictor.service, middle_mm_s, 0, 0) < 0:
            self.high_mm_s = middle_mm_s
        else:
            self.low_mm_s = middle_mm_s
        if self.high_mm_s - self.low_mm_s < _CLOSE_MM_S:
            self.found_mm_s, self.high_mm_s = self.low_mm_s, 0
        return self.found_mm_s
