"""What the driver is doing: how hard the power pushes, and how much of the brake acts.

Both follow from the acceleration, less what the track and the resistance would give alone. So holding the
speed is power on a climb, and braking on a descent. The handles' contacts tell sooner.
"""

from .. import tables
from ..compat import Words, const
from ..frames import APPLIED_PERMIL, BRAKE_PERMIL, TRACTION_PERMIL, UNKNOWN
from ..kernel import MOST_HELD, MOST_PUSH_MM_S2
from ..predictor import PPM_A_MM_S2, Predictor
from .fix_speed import OVERDUE_MS
from .speed import Speed

_CHORD_MS = const(800)  # an acceleration is taken over one to two of these
_SHOWS_MS = const(2500)  # by when a change of handle shows in the acceleration
_NOISE_MM_S2 = const(80)  # less than this is no braking, nor power that a contact has missed
_MOST_POWER_MW_KG = const(25000)  # a steeper rise is noise
_FADING_MS = const(2000)
_STANDING_MM_S = const(100)  # no sensor tells this from a stand
_UNBRAKED_MS = const(2000)
_MOVED_PERMIL = const(50)
_LONG_AGO_MS = const(120000)


class Effort:
    STATE = (
        "older_mm_s",
        "older_ms",
        "newer_mm_s",
        "newer_ms",
        "drag_mm_s2",
        "older_mm_s2",
        "newer_mm_s2",
        "is_of_fix",
        "rising_mm_s2",
        "before_mm_s2",
        "is_blind",
        "power_permil",
        "power_ms",
        "brake_permil",
        "brake_ms",
        "unbraked_ms",
        "unpowered_ms",
        "most_push_mm_s2",
        "most_mm_s",
    )

    def __init__(self, predictor: Predictor, speed: Speed) -> None:
        self._predictor = predictor
        self._speed = speed
        self.older_mm_s = self.newer_mm_s = UNKNOWN  # two earlier speeds, and their ages
        self.older_ms = self.newer_ms = self.is_of_fix = self.rising_mm_s2 = self.before_mm_s2 = 0
        self.drag_mm_s2 = self.older_mm_s2 = self.newer_mm_s2 = 0  # now, and as it was at those two
        self.is_blind = int(speed.has_gnss > 0)  # the speed is new, and has yet to show an acceleration
        self.power_permil = self.power_ms = 0  # the power handle, and for how long it has been so
        self.brake_permil = self.brake_ms = 0  # likewise the brake handle, at least
        self.unbraked_ms = _UNBRAKED_MS  # since braking was last seen
        self.unpowered_ms = _LONG_AGO_MS  # since a contact last told of power
        # This cycle's results.
        self.is_under_way = False  # moving, or under power and about to
        self.push_mm_s2 = self.likely_mm_s = 0  # for the mean stop
        self.held = 0  # the share of the full service brake that is seen to act, in 1/4096
        self.most_push_mm_s2 = self.most_mm_s = 0  # for the safe distance: with all that may be unseen

    def follow(self, frame: Words, elapsed_ms: int) -> None:
        """Every cycle."""
        power_permil, brake_permil = frame[TRACTION_PERMIL], min(max(frame[BRAKE_PERMIL], 0), 1000)
        self.power_ms = (
            min(self.power_ms + elapsed_ms, _LONG_AGO_MS) if power_permil == self.power_permil else 0
        )
        self.power_permil = power_permil
        if not self._speed.is_moving:
            self.power_ms = 0  # against a brake, power does not show
        # The brake that came off for the power takes its time to hold again.
        self.unpowered_ms = 0 if power_permil > 0 else min(self.unpowered_ms + elapsed_ms, _LONG_AGO_MS)
        self.is_under_way = self._speed.is_moving or self.unpowered_ms < self._settling_ms()
        self.brake_ms = min(self.brake_ms + elapsed_ms, _LONG_AGO_MS)
        if brake_permil > self.brake_permil + _MOVED_PERMIL:
            self.brake_permil, self.brake_ms = brake_permil, 0
        self.brake_permil = min(self.brake_permil, brake_permil)
        self._follow_speed(elapsed_ms)

    def _follow_speed(self, elapsed_ms: int) -> None:
        speed = self._speed
        self.older_ms += elapsed_ms
        self.newer_ms += elapsed_ms
        if speed.speed_mm_s == UNKNOWN or speed.is_of_fix != self.is_of_fix:
            self.is_blind |= self.newer_mm_s != UNKNOWN and speed.speed_mm_s == UNKNOWN
            self.older_mm_s = self.newer_mm_s = UNKNOWN
            self.older_ms = self.newer_ms = 0
            self.is_of_fix = int(speed.is_of_fix)
        if speed.speed_mm_s == UNKNOWN:
            self.rising_mm_s2 = 0
        elif speed.sample_ms or not speed.is_of_fix or self.newer_mm_s == UNKNOWN:
            age_ms = speed.measured_age_ms if speed.is_of_fix else 0
            if self.newer_mm_s == UNKNOWN or self.newer_ms - age_ms >= _CHORD_MS:
                self.before_mm_s2 = self.rising_mm_s2
                self.older_mm_s, self.older_ms = self.newer_mm_s, self.newer_ms
                self.newer_mm_s, self.newer_ms = speed.measured_mm_s, age_ms
                self.older_mm_s2, self.newer_mm_s2 = self.newer_mm_s2, self.drag_mm_s2
            if self.older_mm_s != UNKNOWN:
                span_ms = max(self.older_ms - age_ms, _CHORD_MS)
                self.rising_mm_s2 = (speed.measured_mm_s - self.older_mm_s) * 1000 // span_ms
                self.is_blind = 0
            else:
                self.rising_mm_s2 = speed.acceleration_mm_s2

    def weigh(self, frame: Words, elapsed_ms: int, descent_ppm: int) -> None:
        """With a speed, and the predictor on its track. That may fall by `descent_ppm` more."""
        speed, predictor = self._speed, self._predictor
        speed_mm_s = speed.speed_mm_s
        drag_mm_s2, descent_mm_s2 = predictor.drag_mm_s2(speed_mm_s), descent_ppm // PPM_A_MM_S2
        self.drag_mm_s2, rising_mm_s2 = drag_mm_s2, self.rising_mm_s2
        if not speed.is_of_fix:
            rising_mm_s2 = max(rising_mm_s2, speed.acceleration_mm_s2)
        # Over a summit, the chord was measured on a steeper climb than the train is on now.
        chord_mm_s2 = self.rising_mm_s2 + (self.older_mm_s2 + self.newer_mm_s2) // 2
        effort_mm_s2 = max(rising_mm_s2 + drag_mm_s2, chord_mm_s2) if speed_mm_s else 0
        brake_mm_s2 = predictor.brake_mm_s2(predictor.service, speed_mm_s)
        # A brake that is coming off is weaker by now than the chord shows.
        easing_mm_s2 = max(self.rising_mm_s2 - self.before_mm_s2 - _NOISE_MM_S2, 0)
        self.held = self._held(frame[BRAKE_PERMIL], -effort_mm_s2 - easing_mm_s2, brake_mm_s2)
        full_mm_s2 = self._full_mm_s2(speed_mm_s)
        if speed.is_of_fix:  # one fix may be a spike, so more than the declared power takes a second to show
            borne_out_mm_s2 = 2 * (self.before_mm_s2 + drag_mm_s2)
            effort_mm_s2 = min(effort_mm_s2, max(full_mm_s2 + descent_mm_s2, borne_out_mm_s2))
        seen_mm_s2 = self._seen_mm_s2(effort_mm_s2, full_mm_s2)
        told_mm_s2 = full_mm_s2 * min(max(self.power_permil, 0), 1000) // 1000
        told_mm_s2 = 0 if self.power_permil == APPLIED_PERMIL else told_mm_s2
        # Just after braking, a rise of the speed is more likely its noise than power.
        self.unbraked_ms = 0 if self.held else min(self.unbraked_ms + elapsed_ms, _UNBRAKED_MS)
        is_power = self.unbraked_ms == _UNBRAKED_MS or self.power_permil > 0
        self.push_mm_s2 = max(seen_mm_s2 if is_power else min(seen_mm_s2, drag_mm_s2), told_mm_s2)
        self.likely_mm_s = speed_mm_s + speed.unseen_mm_s()
        if speed_mm_s and not self.held:  # under the brake, the fixes are only late
            gained_mm_s = (self.push_mm_s2 - drag_mm_s2) * speed.measured_age_ms // 1000
            self.likely_mm_s = max(self.likely_mm_s, speed.fix.speed_mm_s, speed.measured_mm_s + gained_mm_s)

        if self._may_hide_full_power():
            told_mm_s2 = full_mm_s2
        # Noise, or a wheel that begins to slide, looks like power taken off. So that counts only by degrees.
        fading_mm_s2 = (
            self.most_push_mm_s2 * _FADING_MS // (_FADING_MS + elapsed_ms) if self.power_permil else 0
        )
        self.most_push_mm_s2 = max(seen_mm_s2 - descent_mm_s2, told_mm_s2, min(fading_mm_s2, full_mm_s2))

        # A fall of the speed since it was measured earns nothing: the driver may have let go.
        unseen_mm_s2 = self.most_push_mm_s2 + descent_mm_s2 - drag_mm_s2
        unseen_mm_s = unseen_mm_s2 * speed.measured_age_ms // 1000 if speed_mm_s or told_mm_s2 else 0
        is_unbraked = self.power_permil > 0 or frame[BRAKE_PERMIL] == 0
        slowing_mm_s2 = drag_mm_s2 if is_unbraked else drag_mm_s2 + brake_mm_s2
        hidden_mm_s = speed.hidden_mm_s(self.rising_mm_s2, elapsed_ms, slowing_mm_s2)
        sources_mm_s = max(speed_mm_s + hidden_mm_s, speed.fix.speed_mm_s)
        # What the power has added since the last fix stays, though it is shut off.
        least_mm_s = self.most_mm_s if speed.is_of_fix and not speed.sample_ms else _STANDING_MM_S
        self.most_mm_s = max(sources_mm_s, speed.measured_mm_s + max(unseen_mm_s, 0), least_mm_s)

    def _seen_mm_s2(self, effort_mm_s2: int, full_mm_s2: int) -> int:
        """How much of an effort can be the power's push by now."""
        speed = self._speed
        if self.power_permil == 0:
            effort_mm_s2 -= _NOISE_MM_S2
        effort_mm_s2 = min(effort_mm_s2, MOST_PUSH_MM_S2, _MOST_POWER_MW_KG * 1000 // (speed.speed_mm_s + 1))
        if self.older_mm_s == UNKNOWN:
            return effort_mm_s2
        # At one handle the power's push falls as the speed rises, and the chord lies behind.
        earlier_mm_s2 = self._full_mm_s2((self.older_mm_s + speed.measured_mm_s) // 2)
        return effort_mm_s2 * full_mm_s2 // earlier_mm_s2 if earlier_mm_s2 > full_mm_s2 else effort_mm_s2

    def _may_hide_full_power(self) -> bool:
        if self.power_permil == APPLIED_PERMIL and self.power_ms < self._settling_ms():
            return True
        speed = self._speed
        is_overdue = speed.fix.age_ms > OVERDUE_MS if speed.is_of_fix else speed.is_guessed()
        is_unseen = self.is_blind or is_overdue or speed.creeping_mm_s()
        return bool(self.power_permil and not self.brake_permil and is_unseen)

    def _full_mm_s2(self, speed_mm_s: int) -> int:
        declared = self._predictor.constants
        return min(declared[tables.POWER_MW_KG] * 1000 // (speed_mm_s + 1), declared[tables.TRACTION_MM_S2])

    def _held(self, handle_permil: int, braking_mm_s2: int, brake_mm_s2: int) -> int:
        if (
            braking_mm_s2 < _NOISE_MM_S2
            or self._speed.slip
            or self._speed.lone_wheel.hidden_mm_s
            or handle_permil == 0
        ):
            return 0
        held = min((min(braking_mm_s2, 10000) << 12) // (brake_mm_s2 + 1), MOST_HELD)
        # A handle that has been eased tells of it before the speed does.
        is_eased = 0 < handle_permil < 1000 and handle_permil != APPLIED_PERMIL
        return min(held, handle_permil * 5) if is_eased else held

    def _settling_ms(self) -> int:
        """By when the brake has followed its handle, and that shows."""
        return 2 * self._predictor.constants[tables.BUILD_UP_MS] + _SHOWS_MS

    def commanded_permil(self) -> int:
        """What the brake handle is known to ask for, while that cannot all be seen yet."""
        is_seen = self.brake_ms > self._settling_ms()
        return 0 if is_seen or self._speed.slip or self.brake_permil == APPLIED_PERMIL else self.brake_permil
