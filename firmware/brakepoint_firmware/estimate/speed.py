"""One speed from the wheel and the fixes. Where they cannot both be right, it errs high and says so."""

from .. import setup as fitted
from ..compat import Words, const
from ..fixed import clamp
from ..frames import NO_GNSS, NO_WHEEL, UNKNOWN, WHEEL_SLIDE, WHEEL_SPIN
from .fix_speed import OVERDUE_MS, STANDING_NOISE_MM_S, FixSpeed
from .lone_wheel import LoneWheel
from .wheel_speed import WheelSpeed

_LATE_FIX_MS = const(1600)
_AGREEING_MM_S = const(500)  # and a share of the speed
_PLAINLY_MM_S = const(2000)  # a wheel this far under one fix is not waited for
_LEAVING_MM_S = const(1000)  # a wheel at rest is dead if the fixes ended above this
_SETTLING_MS = const(1000)  # the wheel's filter may ring for this long after it starts
_CALM_MS = const(1000)
_LONGEST_HOLD_MS = const(15000)  # of the speed through a slide that nothing else measures
_LONGEST_SLIP_MS = const(30000)
_SILENT_MS = const(1400)
_ROUGH_UM = const(300000)  # a count that is only this close to the truth says less than a fix
_FIRST_WEIGHT = const(2000)  # weights are sums of speeds, in mm/s
_SIZED_WEIGHT = const(300000)
_FULL_WEIGHT = const(3000000)
_MOST_RESIZE = const(7864)  # 12 %, in 1/65536
_BRISK_MM_S2 = const(1500)  # no vehicle gains speed faster on a rail where it spins
_SLIDING_MM_S2 = const(2000)  # nor loses it faster on one where it slides
_LEAST_MM_S2 = const(750)  # of a service brake, on a rail that is better than it is set
_CREEPING_MM_S = const(150)
_TURNING_MM_S = const(50)  # a wheel has no such noise
_CREEPING_MS = const(2500)  # a standing receiver's noise is not this steady


class Speed:
    STATE = (
        "speed_mm_s",
        "acceleration_mm_s2",
        "recent_mm_s",
        "resize",
        "weight",
        "doubts",
        "slip",
        "slip_ms",
        "calm_ms",
        "held_mm_s",
        "held_mm_s2",
        "extreme_mm_s",
        "has_recovered",
        "is_dead",
        "is_fix_low",
        "moving_ms",
        "settled_ms",
        "is_proven",
        "floor_mm_s",
    )
    LEARNED = ("resize", "weight")

    def __init__(self, setup: Words) -> None:
        self.has_gnss = setup[fitted.GNSS_FITTED]
        self._has_wheel = setup[fitted.WHEEL_UM] > 0
        self.fix = FixSpeed(setup[fitted.GNSS_DELAY_MS], self.has_gnss)
        self.wheel = WheelSpeed(max(setup[fitted.WHEEL_UM], 1))
        self.lone_wheel = LoneWheel()  # takes a fall that no service brake could make for a slide
        self.wary_wheel = (
            LoneWheel()
        )  # doubts one that the declared brake could not; only the safe distance listens
        self.speed_mm_s = UNKNOWN
        self.acceleration_mm_s2 = 0
        self.recent_mm_s = 0  # follows a fall 0.8 s late: a slide is well under way before it shows
        self.resize = 0  # the wheel's real size less its nominal one, in 1/65536
        self.weight = _FIRST_WEIGHT
        self.doubts = 0  # fixes in a row that the wheel was above (+) or below (-)
        self.slip = 0  # -1 slide, 1 spin
        self.slip_ms = self.calm_ms = 0
        self.held_mm_s = self.held_mm_s2 = 0  # as the slip began; UNKNOWN if a fix showed it, not a jolt
        self.extreme_mm_s = self.has_recovered = self.is_dead = 0
        self.is_fix_low = 0  # a wheel that turned evenly was above the fixes when the two last met
        self.moving_ms = self.settled_ms = 0
        self.floor_mm_s = 0  # that the vehicle still runs at, had it braked hard since a speed was believed
        self.is_proven = int(not self.has_gnss)  # the wheel has turned, or a fix has stood by it
        # This cycle's results.
        self.faults = 0
        self.doubt_mm_s = 0  # one standard deviation, beyond that of healthy inputs
        self.sample_mm_s = 0  # an unfiltered measurement: its value, age, and the time that it stands for
        self.sample_age_ms = self.sample_ms = 0
        self.is_moving = False  # beyond a standing receiver's noise
        self.is_of_fix = self.is_lone = False  # lone: a wheel that turns, and that no fix watches
        self.measured_mm_s = UNKNOWN  # the speed as last measured, not carried forward,
        self.measured_age_ms = 0  # and how long it may have changed unseen

    def is_sized(self) -> bool:
        """Whether distances are as good as a fix's: no wheel, or one of a known size."""
        return not self._has_wheel or self.weight >= _SIZED_WEIGHT

    def is_guessed(self) -> bool:
        """Whether the wheel slips, and nothing else measures."""
        return self.slip != 0 and not self._has_fix()

    def _has_fix(self) -> bool:
        """One that was caught low counts again only once its own positions, or the wheel, bear it out."""
        return self.fix.speed_mm_s != UNKNOWN and (self.fix.check.is_confirmed or not self.is_fix_low) != 0

    def update(self, frame: Words, elapsed_ms: int, hardest_mm_s2: int) -> None:
        fix = self.fix
        fix.update(frame, elapsed_ms, hardest_mm_s2)
        self.faults = NO_GNSS if self.has_gnss and fix.sample_mm_s == UNKNOWN else 0
        self.doubt_mm_s = 0
        self.is_of_fix = True
        if self._has_wheel:
            self.recent_mm_s = max(
                self.speed_mm_s, self.recent_mm_s - (self.recent_mm_s - self.speed_mm_s >> 3), 0
            )
            self.floor_mm_s = max(
                self.floor_mm_s - min(hardest_mm_s2, _SLIDING_MM_S2) * elapsed_ms // 1000,
                fix.speed_mm_s if self.slip else self.speed_mm_s,
                0,
            )
            self.wheel.update(frame, elapsed_ms, hardest_mm_s2)
            self.is_of_fix = not self._use_wheel(elapsed_ms)
        if self.is_of_fix:
            self._use_fix()
        else:
            self.measured_mm_s, self.measured_age_ms = self.speed_mm_s, self.wheel.lag_ms()
            if self.slip < 0 and not self._has_fix():
                self.measured_age_ms += self.slip_ms
        is_settled = self.wheel.is_following() or self.settled_ms == _SETTLING_MS
        self.settled_ms = min(self.settled_ms + elapsed_ms, _SETTLING_MS) if is_settled else 0
        is_watched = self._has_fix() and fix.age_ms <= OVERDUE_MS
        is_lone = self.settled_ms == _SETTLING_MS and not (self.is_of_fix or self.slip or is_watched)
        self.is_lone = is_lone and not self.wheel.is_at_rest()
        if not self.is_lone and (
            self.wary_wheel.envelope_mm_s or self.wary_wheel.hidden_mm_s or self.lone_wheel.hidden_mm_s
        ):
            self.lone_wheel.forget()
            self.wary_wheel.forget()
        if self.speed_mm_s != UNKNOWN:
            self.moving_ms = min(self.moving_ms + elapsed_ms, _CREEPING_MS)
            if self.speed_mm_s < (_CREEPING_MM_S if self.is_of_fix else _TURNING_MM_S):
                self.moving_ms = 0
            elif self.speed_mm_s > STANDING_NOISE_MM_S or not self.is_of_fix:
                self.moving_ms = _CREEPING_MS
        self.is_moving = self.moving_ms == _CREEPING_MS

    def _use_fix(self) -> None:
        fix = self.fix
        self.speed_mm_s, self.acceleration_mm_s2 = fix.speed_mm_s, fix.trend_mm_s2
        self._sample_fix()
        self.measured_mm_s, self.measured_age_ms = fix.sample_mm_s, self.sample_age_ms
        if self.is_fix_low and not fix.check.is_confirmed:
            self.speed_mm_s = self.measured_mm_s = UNKNOWN
            self.sample_ms = 0
            self.faults |= NO_GNSS
        elif fix.age_ms > _LATE_FIX_MS and self.has_gnss:
            self.faults |= NO_GNSS

    def unseen_mm_s(self) -> int:
        """What the sensor's grain may hide: a first pulse from rest, or a counter's odd one."""
        if self.is_of_fix:
            return 0
        return self.wheel.step_um // 600 if self.speed_mm_s else self.wheel.starting_mm_s

    def hidden_mm_s(self, rising_mm_s2: int, elapsed_ms: int, service_mm_s2: int) -> int:
        """How much faster the vehicle may be. Once a cycle, with the deceleration that it can have."""
        speed_mm_s, grain_mm_s = self.speed_mm_s, self.unseen_mm_s()
        if not self.is_lone:
            return grain_mm_s + self.creeping_mm_s()
        service_mm_s2 = max(service_mm_s2, _LEAST_MM_S2)
        # A real brake may be 1.6 times as good as it is declared.
        self.lone_wheel.follow(speed_mm_s, grain_mm_s, rising_mm_s2, elapsed_ms, service_mm_s2 * 8 // 5)
        self.wary_wheel.follow(speed_mm_s, grain_mm_s, rising_mm_s2, elapsed_ms, service_mm_s2)
        return grain_mm_s + max(self.lone_wheel.hidden_mm_s, self.wary_wheel.hidden_mm_s)

    def creeping_mm_s(self) -> int:
        """What a lone receiver's reading of 0 may hide. A start is twice as fast as its mean."""
        return 2 * self.fix.check.creeping_mm_s if self.is_of_fix else 0

    def _sample_fix(self) -> None:
        fix = self.fix
        self.sample_mm_s, self.sample_ms = fix.sample_mm_s, fix.interval_ms
        self.sample_age_ms = fix.age_ms + fix.delay_ms

    def _resized(self, value: int) -> int:
        return value + ((value >> 2) * self.resize >> 14)

    def _use_wheel(self, elapsed_ms: int) -> bool:
        """Take the speed from the wheel, or return False to leave it to the fixes."""
        wheel, fix = self.wheel, self.fix
        if wheel.chord_ms and self.is_dead:
            # One that never fell silent has only slid.
            self.is_dead, self.has_recovered, self.held_mm_s = 0, int(not wheel.is_following()), UNKNOWN
        self.is_proven |= wheel.speed_mm_s > 0 or fix.speed_mm_s != UNKNOWN
        if wheel.speed_mm_s == UNKNOWN or not self.is_proven:
            self.faults |= NO_WHEEL if wheel.count == UNKNOWN else 0
            return False
        wheel_mm_s = self._resized(wheel.speed_mm_s)
        if fix.interval_ms:
            self._compare(wheel_mm_s)
        self._watch_slip(wheel_mm_s, elapsed_ms)
        has_locked = self.speed_mm_s > 0 and self.lone_wheel.has_locked()
        is_outrun = fix.check.is_outrun() and fix.heard_ms < _LATE_FIX_MS
        was_left = fix.speed_mm_s == UNKNOWN and self.speed_mm_s > _LEAVING_MM_S and wheel.is_at_rest()
        if not wheel_mm_s and (has_locked or is_outrun or was_left):
            self.is_dead, self.held_mm_s, self.slip = 1, UNKNOWN, -1
        if self.slip or self.is_dead:
            return self._ride_out_slip(wheel_mm_s)
        if wheel.is_coarse() and fix.speed_mm_s > wheel_mm_s + _AGREEING_MM_S:
            return False
        is_rough = wheel.step_um > _ROUGH_UM and wheel_mm_s > 0
        if is_rough and fix.speed_mm_s != UNKNOWN and self.doubts <= 0:
            return False
        if wheel.is_sagging:
            self.speed_mm_s = max(wheel_mm_s, self.speed_mm_s + self.acceleration_mm_s2 * elapsed_ms // 1000)
        else:
            self.speed_mm_s, self.acceleration_mm_s2 = wheel_mm_s, wheel.acceleration_mm_s2
        if wheel.step_um > _ROUGH_UM // 4 and wheel_mm_s and fix.speed_mm_s != UNKNOWN:
            self._sample_fix()  # the gradient needs finer samples than the speed does
        elif is_rough:
            self.sample_ms = 0
        elif wheel.edge_mm_s or wheel.chord_ms:
            self.sample_mm_s, self.sample_ms = self._resized(wheel.chord_mm_s), wheel.chord_ms
            self.sample_age_ms = wheel.quiet_ms + wheel.chord_ms // 2
        else:
            self.sample_mm_s, self.sample_ms, self.sample_age_ms = 0, elapsed_ms, 0
        if not self.is_sized():
            self.doubt_mm_s = wheel_mm_s >> 6
        return True

    def _compare(self, wheel_mm_s: int) -> None:
        """Hold the wheel, as it was at the moment of the new fix, against that fix."""
        fix, acceleration_mm_s2 = self.fix, self.wheel.acceleration_mm_s2
        excess_mm_s = wheel_mm_s - acceleration_mm_s2 * (fix.age_ms + fix.delay_ms) // 1000 - fix.sample_mm_s
        share_mm_s = fix.sample_mm_s >> 5 if self.is_sized() else fix.sample_mm_s // 9
        if abs(excess_mm_s) > _AGREEING_MM_S + share_mm_s + abs(acceleration_mm_s2) // 3:
            # A wheel with few pulses is slow to see a start.
            if not self.wheel.is_coarse() or self.slip or self.wheel.is_overdue(fix.sample_mm_s):
                way = 1 if excess_mm_s > 0 else -1
                is_plain = excess_mm_s < -_PLAINLY_MM_S - share_mm_s
                self.doubts = way * (2 if self.doubts * way > 0 or is_plain else 1)
                has_jolted = self.wheel.jolt or (self.slip and self.held_mm_s != UNKNOWN)
                self.is_fix_low |= way > 0 and not fix.check.is_confirmed and not has_jolted
            return
        self.doubts = 0
        self.is_fix_low &= fix.sample_mm_s < _AGREEING_MM_S
        is_a_size = abs(excess_mm_s) < fix.sample_mm_s // 7  # more is a slip, however slow
        if fix.sample_mm_s > 2000 and is_a_size and not self.slip and self.wheel.is_following():
            # A running ratio of the two speeds. Creep and timing spoil it under power or brake.
            shift = 0 if abs(acceleration_mm_s2) < 300 else 2
            self.weight = min(self.weight + (fix.sample_mm_s >> shift), _FULL_WEIGHT)
            step = ((clamp(excess_mm_s, -8000, 8000) << (16 - shift)) + self.weight // 2) // self.weight
            self.resize = clamp(self.resize - step, -_MOST_RESIZE, _MOST_RESIZE)

    def _watch_slip(self, wheel_mm_s: int, elapsed_ms: int) -> None:
        wheel = self.wheel
        if not self.slip:
            has_slid = self.lone_wheel.has_slid(wheel.acceleration_mm_s2)
            if wheel.jolt or abs(self.doubts) == 2 or has_slid:
                self.slip = -1 if has_slid else wheel.jolt or self.doubts // 2
                self.held_mm_s = self.recent_mm_s if wheel.jolt and self.speed_mm_s != UNKNOWN else UNKNOWN
                self.held_mm_s2 = clamp(self.acceleration_mm_s2, -700, _BRISK_MM_S2)
                self.extreme_mm_s = wheel_mm_s
                self.slip_ms = self.calm_ms = self.has_recovered = 0
                lone_wheel = self.lone_wheel
                if self.slip < 0 and lone_wheel.hidden_mm_s:  # it began earlier
                    self.held_mm_s, self.slip_ms = lone_wheel.from_mm_s + _AGREEING_MM_S, lone_wheel.hidden_ms
                    self.held_mm_s2 = clamp(lone_wheel.from_mm_s2, -700, _BRISK_MM_S2)
            return
        self.slip_ms = min(self.slip_ms + elapsed_ms, _LONGEST_SLIP_MS)
        self.calm_ms = (
            min(self.calm_ms + elapsed_ms, _CALM_MS) if wheel.is_following() and not wheel.jolt else 0
        )
        is_falling = wheel.jolt < 0 or (self.has_recovered and self.calm_ms < _CALM_MS)
        if self.slip > 0 and is_falling and wheel_mm_s < self._least_mm_s():
            self.slip = -1  # it fell further than to the vehicle's speed
            self.held_mm_s, self.held_mm_s2, self.slip_ms = self.recent_mm_s, _BRISK_MM_S2, 0
            self.has_recovered = 0
        if wheel.jolt or (self.slip < 0 and wheel.quiet_ms > _SILENT_MS):
            self.has_recovered = int(wheel.jolt == -self.slip)
        if not self.calm_ms or (wheel_mm_s - self.extreme_mm_s) * self.slip > 0:
            self.extreme_mm_s = wheel_mm_s
        else:
            # It has come back faster than a vehicle changes its speed, or has rolled evenly to a stand.
            self.extreme_mm_s -= self.slip * _BRISK_MM_S2 * elapsed_ms // 1000
            if (self.extreme_mm_s - wheel_mm_s) * self.slip > _AGREEING_MM_S:
                self.has_recovered, self.calm_ms = 1, 0
        if self.calm_ms == _CALM_MS and wheel_mm_s + _AGREEING_MM_S < self.floor_mm_s and self.slip < 0:
            self.has_recovered = 0
        elif self.calm_ms == _CALM_MS and wheel_mm_s < _AGREEING_MM_S:
            # A wheel that slides deeply is as slow. Only the time that it has left to roll is the vehicle's.
            slowing_mm_s2 = -wheel.acceleration_mm_s2
            self.has_recovered |= self.slip > 0 or max(wheel_mm_s, wheel.edge_mm_s // 2) < slowing_mm_s2
        if self._has_fix():
            is_over = not self.doubts and self.fix.age_ms + self.fix.delay_ms < self.slip_ms
            is_over = is_over and (self.calm_ms == _CALM_MS or self.fix.speed_mm_s < _AGREEING_MM_S)
        else:
            self.doubts = 0
            is_over = self.calm_ms == _CALM_MS and self._looks_recovered(wheel_mm_s)
        if is_over:
            self.slip = 0

    def _least_mm_s(self) -> int:
        """What a vehicle whose wheel has spun still runs at."""
        return (self.recent_mm_s // 2 if self.held_mm_s == UNKNOWN else self.held_mm_s) * 7 // 8

    def _looks_recovered(self, wheel_mm_s: int) -> bool:
        """With no fix to ask: the wheel came back, or runs as the vehicle would by now."""
        if self.has_recovered or (self.slip > 0 and self.slip_ms == _LONGEST_SLIP_MS):
            return True
        span_ms = self.slip_ms if self.held_mm_s2 > 0 and self.slip < 0 else min(self.slip_ms, 3000)
        expected_mm_s = self.held_mm_s + self.held_mm_s2 * span_ms // 1000
        return self.held_mm_s != UNKNOWN and abs(wheel_mm_s - expected_mm_s) < _AGREEING_MM_S + abs(
            self.held_mm_s2
        )

    def _ride_out_slip(self, wheel_mm_s: int) -> bool:
        fix_mm_s = self.fix.speed_mm_s
        if self.slip < 0 and self.wheel.quiet_ms > _SILENT_MS and not wheel_mm_s:
            self.is_dead = 1
        self.faults |= NO_WHEEL if self.is_dead else WHEEL_SLIDE if self.slip < 0 else WHEEL_SPIN
        self.doubt_mm_s = _AGREEING_MM_S
        held_mm_s = self.held_mm_s
        if self._has_fix():
            # A wheel that only disagrees may be the one that is right; one that jolted is not.
            if fix_mm_s >= wheel_mm_s or (self.slip > 0 and held_mm_s != UNKNOWN):
                return False
            self.speed_mm_s = wheel_mm_s
        elif self.slip > 0:
            most_mm_s = (
                wheel_mm_s if held_mm_s == UNKNOWN else held_mm_s + _BRISK_MM_S2 * self.slip_ms // 1000
            )
            # A wheel that is still falling back may go on into a slide.
            self.speed_mm_s = max(min(wheel_mm_s, most_mm_s), 0 if self.calm_ms else held_mm_s)
        elif held_mm_s == UNKNOWN or self.is_dead or self.slip_ms > _LONGEST_HOLD_MS:
            return False
        else:
            self.speed_mm_s = max(held_mm_s + max(self.held_mm_s2, 0) * self.slip_ms // 1000, wheel_mm_s)
            self.doubt_mm_s += self.slip_ms // 10
        self.acceleration_mm_s2 = self.sample_ms = 0
        return True
