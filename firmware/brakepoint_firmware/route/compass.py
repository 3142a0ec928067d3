"""Which way the fixes say that the train is going.

The track is cut into legs by the distance run. A leg counts only if the fixes moved about that far, so
that wandering turns nothing round.
"""

from ..compat import const
from ..frames import UNKNOWN

_LEG_MM = const(2500)
_FIRST_LEGS = const(3)  # the same way, to give a heading
_TURNING_LEGS = const(5)  # against it, to turn it round


class Compass:
    STATE = ("from_mm", "run_mm", "legs")

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.from_mm = UNKNOWN  # where the leg began
        self.run_mm = 0
        self.legs = 0  # in a row towards increasing positions (+), or against (-)

    def take(self, along_mm: int, run_mm: int, is_standing: bool) -> None:
        """A fix on the line, and the distance run since the last."""
        self.run_mm += run_mm
        if is_standing:
            self.legs = 0
        elif self.from_mm != UNKNOWN:
            if self.run_mm < _LEG_MM:
                return
            moved_mm = along_mm - self.from_mm
            if self.run_mm < 2 * abs(moved_mm) < 4 * self.run_mm:
                way = 1 if moved_mm > 0 else -1
                # At speed one fix makes a long leg, which says more.
                legs = 1 + (self.run_mm > 3 * _LEG_MM)
                self.legs = way * min(max(self.legs * way, 0) + legs, _TURNING_LEGS)
        self.from_mm, self.run_mm = along_mm, 0

    def shown(self, heading: int) -> int:
        """The heading to go on with."""
        if abs(self.legs) < (_FIRST_LEGS if heading == UNKNOWN else _TURNING_LEGS):
            return heading
        return 1 if self.legs > 0 else -1
