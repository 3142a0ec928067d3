"""A receiver whose fixes look sound and are not."""

from dataclasses import replace

from .gnss import Fix, GnssReceiver
from .motion import Motion

_WANDER_M, _WANDER_MS, _JUMP_M = 30.0, 10.0, 200.0  # at a fault's size of 1


class FaultyReceiver(GnssReceiver):
    _before: Fix | None = None

    def _measure(self, motion: Motion, time_s: float) -> Fix:
        at, before = self._faults.at, self._before
        if ahead_m := self._ahead_m(time_s):
            motion = replace(motion, cab_m=motion.cab_m + motion.heading * ahead_m)
        fix = super()._measure(motion, time_s)
        if before and at("gnss_stale", time_s):
            fix = replace(before, time_s=fix.time_s, ready_s=fix.ready_s, valid=fix.valid)
        elif at("gnss_speed_zero", time_s):
            fix = replace(fix, speed_ms=0.0)
        elif before and at("gnss_speed_frozen", time_s):
            fix = replace(fix, speed_ms=before.speed_ms)
        self._before = fix
        return fix

    def _ahead_m(self, time_s: float) -> float:
        ahead_m = 0.0
        if wander := self._faults.at("gnss_wander", time_s):
            ahead_m -= wander.size * min(_WANDER_M, _WANDER_MS * (time_s - wander.start_s))
        for kind, sign in (("gnss_jump", -1), ("gnss_jump_ahead", 1)):
            if jump := self._faults.at(kind, time_s):
                ahead_m += sign * jump.size * _JUMP_M
        return ahead_m
