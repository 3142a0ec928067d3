"""Each way of a run along the line, and where it halted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..run import Floats
from .fixes import SHORTEST_LEG_M, STANDING_MS, Fixes
from .geometry import spans
from .placing import Placement

SHORTEST_HALT_S = 5.0
SURE_HALT_S = 15.0  # a halt this long, or one with which a pass begins or ends, is hardly a hesitation

_CRAWL_MS = 3.0  # a recorder that falls silent below this speed has stopped
_NEARLY_STANDING_MS = 1.5  # a receiver that smooths its speed shows no less in a short halt


@dataclass(frozen=True, eq=False)
class Pass:
    heading: int
    time_s: Floats
    position_m: Floats
    speed_ms: Floats
    halts: list[tuple[float, float]]  # position and duration

    def covers(self, position_m: float, margin_m: float) -> bool:
        return bool(self.position_m.min() + margin_m < position_m < self.position_m.max() - margin_m)

    def runs_through(self, position_m: float, margin_m: float) -> bool:
        """It is seen not to halt here: it never nearly stands, and no gap in the record could hide a halt."""
        starts_m, ends_m = self.position_m[:-1], self.position_m[1:]
        near = np.abs((starts_m + ends_m) / 2 - position_m) < margin_m + np.abs(ends_m - starts_m) / 2
        slower_ms = np.minimum(self.speed_ms[:-1], self.speed_ms[1:])[near]
        if not self.covers(position_m, margin_m) or (slower_ms < _NEARLY_STANDING_MS).any():
            return False
        spare_s = np.diff(self.time_s)[near] - np.abs(ends_m - starts_m)[near] / slower_ms
        return bool((spare_s < SHORTEST_HALT_S).all())


def find_passes(runs: Sequence[Fixes], placements: Sequence[Placement]) -> list[Pass]:
    return [
        _pass(fixes, placement, one)
        for fixes, placement in zip(runs, placements, strict=True)
        for one in placement.passes()
        if np.ptp(placement.position_m[one]) >= SHORTEST_LEG_M
    ]


def _pass(fixes: Fixes, placement: Placement, one: slice) -> Pass:
    time_s, speed_ms, position_m = fixes.run.time_s[one], fixes.speed_ms[one], placement.position_m[one]
    silent = np.diff(time_s) > SHORTEST_HALT_S
    faster_ms = np.maximum(speed_ms[1:], speed_ms[:-1])
    still = (faster_ms < STANDING_MS) | (
        silent & (faster_ms < _CRAWL_MS) & (np.diff(fixes.odometer_m[one]) < 30)
    )
    halts = [
        (float(position_m[first]), float(time_s[end] - time_s[first]))
        for first, end in spans(still)
        if time_s[end] - time_s[first] >= SHORTEST_HALT_S
    ]
    halts += [(float(position_m[n]), SURE_HALT_S) for n in (0, -1) if speed_ms[n] < STANDING_MS]
    return Pass(int(placement.heading[one.start]), time_s, position_m, speed_ms, halts)
