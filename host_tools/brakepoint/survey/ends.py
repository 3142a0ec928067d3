"""Whether the track goes on past each end of a surveyed line."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..units import KMH
from .fixes import Fixes
from .placing import Placement

_AT_END_M = 30.0
_BEYOND_M = 50.0  # the track must be seen to go on this far
_MOVING_MS = 2.0
_TREND_M = 50.0
_HARDEST_MS2 = 1.8  # no ordinary start or stop is brisker
_FEWEST_FAST_SAMPLES = 2


@dataclass(frozen=True)
class End:
    position_m: float
    open: bool
    reason: str


def find_ends(runs: Sequence[Fixes], placements: Sequence[Placement], length_m: float) -> tuple[End, End]:
    """An end is closed unless a run proves it open, as an open end has no alarm."""
    return _end(runs, placements, 0.0), _end(runs, placements, length_m)


def _end(runs: Sequence[Fixes], placements: Sequence[Placement], end_m: float) -> End:
    for fixes, placement in zip(runs, placements, strict=True):
        for one in placement.passes():
            apart_m, speed_ms = np.abs(placement.position_m[one] - end_m), fixes.speed_ms[one]
            proofs = [
                sample
                for sample, outward in ((0, -1), (len(apart_m) - 1, 1))
                if apart_m[sample] < _AT_END_M and _goes_on(fixes, one.start + sample, outward)
            ]
            # A receiver's first samples may read 0 on the move.
            too_fast = np.flatnonzero(speed_ms**2 / (2 * _HARDEST_MS2) > apart_m + _BEYOND_M)
            if len(too_fast) >= _FEWEST_FAST_SAMPLES:
                proofs.append(int(too_fast[apart_m[too_fast].argmin()]))
            if proofs:
                name = Path(fixes.run.name).name
                return End(end_m, True, f"{name} passes it at {speed_ms[proofs[0]] / KMH:.0f} km/h")
    return End(end_m, False, "no run is seen to go on past it")


def _goes_on(fixes: Fixes, sample: int, outward: int) -> bool:
    """`outward` is 1 if the run leaves the line at this sample, and -1 if it enters."""
    leg = next((leg for leg in fixes.legs if leg.start <= sample < leg.stop), None)
    if leg is None or fixes.speed_ms[sample] < _MOVING_MS:
        return False
    measured = np.isfinite(fixes.run.speed_ms[leg])
    past_m = outward * (fixes.odometer_m[leg] - fixes.odometer_m[sample])[measured][::outward]
    speed_ms = fixes.speed_ms[leg][measured][::outward]
    if not len(past_m) or past_m[-1] < -_AT_END_M:
        return False
    if past_m[-1] >= _BEYOND_M:
        return True
    # The record stops here. It may have been switched off while rolling up to the buffers, or on just after
    # leaving them, so carry its change of speed on: v^2 is linear in distance.
    earlier_ms = np.interp(past_m[-1] - _TREND_M, past_m, speed_ms)
    loss_ms2 = max(earlier_ms**2 - speed_ms[-1] ** 2, 0) / (2 * _TREND_M)
    return bool(speed_ms[-1] ** 2 - 2 * loss_ms2 * (_BEYOND_M - past_m[-1]) > _MOVING_MS**2)
