"""The power and the braking that are inferred from the speed and the handles."""

from types import SimpleNamespace

import pytest

from brakepoint_firmware import frames, tables
from brakepoint_firmware.estimate.effort import Effort
from brakepoint_firmware.frames import APPLIED_PERMIL, UNKNOWN
from brakepoint_firmware.kernel import MOST_HELD, MOST_PUSH_MM_S2, WHOLE
from brakepoint_firmware.predictor import PPM_A_MM_S2
from remembering import remembered, whole

# A divisor is kept from zero by adding 1, so these give round quotients.
SPEED_MM_S, BRAKE_MM_S2 = 10_000 - 1, 1024 - 1
TRACTION_MM_S2, POWER_MW_KG, FULL_MM_S2 = 1300, 10_000, 1000  # full power at that speed
BUILD_UP_MS = 1500
SETTLING_MS = 2 * BUILD_UP_MS + 2500
STEADY = {
    "speed_mm_s": SPEED_MM_S,
    "measured_mm_s": None,  # the same
    "measured_age_ms": 0,
    "sample_ms": 1000,
    "acceleration_mm_s2": 0,
    "is_of_fix": True,
    "is_moving": True,
    "slip": 0,
    "fix_mm_s": UNKNOWN,
    "fix_age_ms": 0,
    "hidden_mm_s": 0,
    "grain_mm_s": 0,
    "creeping": 0,
    "guessed": False,
    "power": UNKNOWN,
    "brake": UNKNOWN,
    "drag_mm_s2": 0,
    "brake_mm_s2": BRAKE_MM_S2,
    "descent_mm_s2": 0,
}


class Train:
    """Stands in for the predictor, the speed and its lone wheel. What a cycle is given holds from then on."""

    service = "service"

    def __init__(self, has_gnss=0, traction_mm_s2=TRACTION_MM_S2, power_mw_kg=POWER_MW_KG, **given):
        self.constants = {
            tables.TRACTION_MM_S2: traction_mm_s2,
            tables.POWER_MW_KG: power_mw_kg,
            tables.BUILD_UP_MS: BUILD_UP_MS,
        }
        self.now = SimpleNamespace(**STEADY | given)
        self.speed = SimpleNamespace(
            has_gnss=has_gnss, unseen_mm_s=lambda: self.now.grain_mm_s, is_guessed=lambda: self.now.guessed
        )
        self.speed.creeping_mm_s = lambda: self.now.creeping
        self.effort = Effort(self, self.speed)

    def drag_mm_s2(self, speed_mm_s):
        assert speed_mm_s == self.now.speed_mm_s
        return self.now.drag_mm_s2

    def brake_mm_s2(self, table, speed_mm_s):
        assert (table, speed_mm_s) == ("service", self.now.speed_mm_s)
        return self.now.brake_mm_s2

    def _wheel_follows(self, *told):
        self.wheel_was_told = told
        return self.now.hidden_mm_s + self.now.grain_mm_s

    def cycle(self, elapsed_ms=100, **given):
        now, speed, effort, frame = self.now, self.speed, self.effort, frames.blank_input()
        vars(now).update(given)
        vars(speed).update(vars(now), measured_mm_s=now.measured_mm_s or now.speed_mm_s)
        speed.fix = SimpleNamespace(speed_mm_s=now.fix_mm_s, age_ms=now.fix_age_ms)
        speed.lone_wheel = SimpleNamespace(hidden_mm_s=now.hidden_mm_s)
        speed.hidden_mm_s = self._wheel_follows
        frame[frames.TRACTION_PERMIL], frame[frames.BRAKE_PERMIL] = now.power, now.brake
        effort.follow(frame, elapsed_ms)
        if now.speed_mm_s != UNKNOWN:
            effort.weigh(frame, elapsed_ms, now.descent_mm_s2 * PPM_A_MM_S2)
        remembered(effort)
        for result in effort.push_mm_s2, effort.held, effort.most_mm_s, effort.likely_mm_s:
            whole(result)
        return effort


def gaining(rising_mm_s2, before_mm_s2=None, **given):
    """After three fixes a second apart. By default the power's push is the same at every speed."""
    train = Train(**{"power_mw_kg": 99_000} | given)
    speed_mm_s = train.now.speed_mm_s
    before_mm_s2 = rising_mm_s2 if before_mm_s2 is None else before_mm_s2
    train.cycle(speed_mm_s=speed_mm_s - rising_mm_s2 - before_mm_s2)
    train.cycle(1000, speed_mm_s=speed_mm_s - rising_mm_s2)
    return train.cycle(1000, speed_mm_s=speed_mm_s)


def test_at_first_nothing_is_known_and_nothing_is_done():
    effort = Train().effort
    no_speeds = {"older_mm_s": UNKNOWN, "newer_mm_s": UNKNOWN, "unbraked_ms": 2000, "unpowered_ms": 120_000}
    assert remembered(effort) == dict.fromkeys(Effort.STATE, 0) | no_speeds
    assert (effort.is_under_way, effort.push_mm_s2, effort.held, effort.most_mm_s) == (False, 0, 0, 0)
    assert effort.likely_mm_s == 0


@pytest.mark.parametrize(
    ("is_moving", "power", "is_under_way"), [(True, 0, True), (False, 1, True), (False, 0, False)]
)
def test_a_train_is_under_way_when_it_moves_or_has_power_on(is_moving, power, is_under_way):
    assert Train(is_moving=is_moving, power=power).cycle().is_under_way == is_under_way


def test_a_train_stays_under_way_until_the_brake_has_had_time_to_hold_it_again():
    train = Train(is_moving=False, power=1)
    train.cycle()
    assert [train.cycle(ms, power=0).is_under_way for ms in (SETTLING_MS - 1, 1)] == [True, False]


# The acceleration


def test_a_wheels_acceleration_is_the_chord_over_the_last_one_to_two_times_800_ms():
    train = Train(is_of_fix=False, sample_ms=0, measured_age_ms=300, acceleration_mm_s2=-7)
    # With v = t^2, the chord from a to t has the slope a + t.
    slopes = [train.cycle(speed_mm_s=9000 + 10 * ds * ds).rising_mm_s2 for ds in range(30)]
    assert slopes == [-7] * 8 + [100 * (ds + ds // 8 * 8 - 8) for ds in range(8, 30)]


def test_a_wheels_speed_is_of_the_present_whatever_its_filters_lag():
    train = Train(is_of_fix=False)
    train.cycle(measured_age_ms=600)
    effort = train.cycle(1000, speed_mm_s=SPEED_MM_S + 400, measured_age_ms=100)
    assert (effort.rising_mm_s2, effort.newer_ms) == (400, 0)


@pytest.mark.parametrize(("apart_ms", "rising_mm_s2"), [(799, 0), (800, 500), (2000, 200)])
def test_a_fixes_acceleration_is_between_the_moments_that_they_describe(apart_ms, rising_mm_s2):
    train = Train()
    train.cycle(measured_age_ms=300, sample_ms=0)
    train.cycle(apart_ms - 350, speed_mm_s=15_000)  # between fixes, the speed is only carried forward
    effort = train.cycle(100, measured_mm_s=SPEED_MM_S + 400, measured_age_ms=50, sample_ms=apart_ms)
    assert effort.rising_mm_s2 == rising_mm_s2
    assert train.cycle(measured_age_ms=150, sample_ms=0).rising_mm_s2 == rising_mm_s2


def test_a_fix_that_is_dated_too_early_gives_no_shorter_chord():
    train = Train()
    train.cycle()
    train.cycle(1000)
    assert train.cycle(100, speed_mm_s=SPEED_MM_S + 400, measured_age_ms=1000).rising_mm_s2 == 500


@pytest.mark.parametrize("is_of_fix", [False, True])
def test_the_step_between_two_sources_is_no_acceleration(is_of_fix):
    train = Train(is_of_fix=is_of_fix, acceleration_mm_s2=30)
    train.cycle()
    train.cycle(1000)
    assert train.cycle(1000, is_of_fix=not is_of_fix, speed_mm_s=12_000).rising_mm_s2 == 30
    assert train.cycle(1000, speed_mm_s=12_100).rising_mm_s2 == 100


def test_a_lost_speed_takes_its_acceleration_with_it():
    train = Train(power=0, is_of_fix=False)
    train.cycle()
    train.cycle(1000, speed_mm_s=12_000)
    blank = remembered(Train().effort) | {"is_blind": 1, "power_ms": 1200, "brake_ms": 1200}
    assert remembered(train.cycle(speed_mm_s=UNKNOWN)) | {"most_push_mm_s2": 0, "most_mm_s": 0} == blank


# The power


@pytest.mark.parametrize(
    ("rising_mm_s2", "given", "push_mm_s2"),
    [
        (300, {"drag_mm_s2": 50}, 350),
        (0, {"drag_mm_s2": 250}, 250),  # holding the speed on a climb
        (200, {"drag_mm_s2": -200}, 0),  # rolling down a descent
        (300, {"power": 0}, 300 - 80),  # a contact may miss power, but noise is none
        (300, {"acceleration_mm_s2": 700}, 300),
        (300, {"acceleration_mm_s2": 700, "is_of_fix": False}, 700),  # a wheel's own filter is quicker
        (300, {"acceleration_mm_s2": 100, "is_of_fix": False}, 300),
        (0, {"drag_mm_s2": 250, "speed_mm_s": 0}, 0),  # standing on a climb
        (3000, {"speed_mm_s": 7000}, MOST_PUSH_MM_S2),
    ],
)
def test_power_is_the_acceleration_that_the_track_does_not_explain(rising_mm_s2, given, push_mm_s2):
    assert gaining(rising_mm_s2, **given).push_mm_s2 == push_mm_s2


@pytest.mark.parametrize(
    ("before_mm_s2", "given", "push_mm_s2"),
    [
        (0, {}, TRACTION_MM_S2),
        (0, {"descent_mm_s2": 200}, TRACTION_MM_S2 + 200),
        (700, {"drag_mm_s2": 100}, 1600),
        (1000, {}, 2000),
        (0, {"is_of_fix": False}, 2000),
    ],
)
def test_one_fix_alone_shows_no_more_than_the_declared_power(before_mm_s2, given, push_mm_s2):
    assert gaining(2000, before_mm_s2, **given).push_mm_s2 == push_mm_s2


@pytest.mark.parametrize(("last_mm_s2", "push_mm_s2"), [(100, 700), (900, 900)])
def test_over_a_summit_the_acceleration_is_held_against_the_climb_that_it_was_measured_on(
    last_mm_s2, push_mm_s2
):
    train = Train(power_mw_kg=99_000)
    for drag_mm_s2 in (1000, 801, 600, last_mm_s2):
        effort = train.cycle(1000, drag_mm_s2=drag_mm_s2)
    assert effort.push_mm_s2 == push_mm_s2


@pytest.mark.parametrize(("speed_mm_s", "push_mm_s2"), [(12_500 - 1, 2000), (10_417 - 1, 2399)])
def test_no_vehicle_is_taken_to_have_more_than_25_watts_a_kilogram(speed_mm_s, push_mm_s2):
    assert Train(speed_mm_s=speed_mm_s, drag_mm_s2=2450).cycle().push_mm_s2 == push_mm_s2


@pytest.mark.parametrize(
    ("rising_mm_s2", "given", "push_mm_s2"),
    [
        (2000, {}, 2000 * 1000 // 1111),  # at the chord's middle, 9 m/s, full power gave 1111 mm/s^2
        (-2000, {"drag_mm_s2": 2400}, 400),
        (2000, {"traction_mm_s2": 0}, 2000),
    ],
)
def test_the_push_falls_as_the_speed_rises_and_never_rises_as_it_falls(rising_mm_s2, given, push_mm_s2):
    assert gaining(rising_mm_s2, power_mw_kg=POWER_MW_KG, **given).push_mm_s2 == push_mm_s2


@pytest.mark.parametrize(("power", "push_mm_s2"), [(1, 340), (0, 40)])
def test_a_rise_that_the_power_handle_confirms_is_power_straight_after_braking(power, push_mm_s2):
    train = Train(is_of_fix=False, acceleration_mm_s2=-500, drag_mm_s2=40)
    train.cycle()
    assert train.cycle(acceleration_mm_s2=300, power=power).push_mm_s2 == push_mm_s2


def test_for_two_seconds_after_braking_only_the_margin_takes_a_rise_for_power():
    train = Train(is_of_fix=False, acceleration_mm_s2=-500, drag_mm_s2=40)
    assert train.cycle().held
    pushes = [
        (train.cycle(ms, acceleration_mm_s2=300).push_mm_s2, train.effort.most_push_mm_s2)
        for ms in (1999, 1, 9)
    ]
    assert pushes == [(40, 340), (340, 340), (340, 340)]


@pytest.mark.parametrize(
    ("power", "speed_mm_s", "push_mm_s2"),
    [
        (1000, SPEED_MM_S, FULL_MM_S2),
        (1000, 20_000 - 1, FULL_MM_S2 // 2),
        (1000, 0, TRACTION_MM_S2),
        (1200, SPEED_MM_S, FULL_MM_S2),
        (300, SPEED_MM_S, 300),
        (0, SPEED_MM_S, 0),
    ],
)
def test_a_power_handle_tells_before_the_speed_does(power, speed_mm_s, push_mm_s2):
    effort = Train(power=power, speed_mm_s=speed_mm_s).cycle()
    assert effort.push_mm_s2 == effort.most_push_mm_s2 == push_mm_s2


def test_to_the_margin_a_contact_means_full_power_until_the_speed_can_show_how_much():
    train = Train(power=0)
    train.cycle(9000)
    effort = train.cycle(power=APPLIED_PERMIL)
    assert (effort.push_mm_s2, effort.most_push_mm_s2) == (0, FULL_MM_S2)
    assert train.cycle(SETTLING_MS - 1).most_push_mm_s2 == FULL_MM_S2
    assert train.cycle(1).most_push_mm_s2 < FULL_MM_S2


def test_against_the_brake_at_a_stand_that_time_does_not_run():
    train = Train(power=APPLIED_PERMIL, is_moving=False)
    train.cycle()
    train.cycle(9000)
    assert train.cycle(SETTLING_MS - 1, is_moving=True).most_push_mm_s2 == FULL_MM_S2
    assert train.cycle(1).most_push_mm_s2 < FULL_MM_S2


@pytest.mark.parametrize(
    ("given", "most_mm_s2"),
    [
        ({"fix_age_ms": 1250}, 0),
        ({"fix_age_ms": 1251}, FULL_MM_S2),
        ({"fix_age_ms": 1251, "power": 0}, 0),
        ({"fix_age_ms": 1251, "is_of_fix": False}, 0),
        ({"fix_age_ms": 1251, "brake": APPLIED_PERMIL}, 0),
        ({"guessed": True, "is_of_fix": False}, FULL_MM_S2),
        ({"creeping": 600}, FULL_MM_S2),
        ({"has_gnss": 1}, FULL_MM_S2),  # a unit may be switched on under way
    ],
)
def test_the_margin_takes_full_power_while_it_could_not_be_seen(given, most_mm_s2):
    effort = Train(**given).cycle()
    assert (effort.push_mm_s2, effort.most_push_mm_s2) == (0, most_mm_s2)


@pytest.mark.parametrize(
    ("speeds_mm_s", "most_mm_s2"), [([UNKNOWN], 0), ([9000, UNKNOWN, UNKNOWN], FULL_MM_S2)]
)
def test_after_a_lost_speed_that_lasts_until_an_acceleration_shows(speeds_mm_s, most_mm_s2):
    train = Train()
    for speed_mm_s in speeds_mm_s:
        train.cycle(speed_mm_s=speed_mm_s)
    assert train.cycle(speed_mm_s=SPEED_MM_S).most_push_mm_s2 == most_mm_s2
    assert train.cycle(2000).most_push_mm_s2 == most_mm_s2 // 2


@pytest.mark.parametrize(("power", "most_mm_s2"), [(UNKNOWN, 2490 * 2000 // 3500), (0, 0)])
def test_power_that_seems_to_go_fades_over_two_seconds_unless_the_handle_is_off(power, most_mm_s2):
    train = Train(power=1000, traction_mm_s2=2490, power_mw_kg=99_000)
    train.cycle()
    effort = train.cycle(1500, power=power)
    assert (effort.push_mm_s2, effort.most_push_mm_s2) == (0, most_mm_s2)


@pytest.mark.parametrize(
    ("given", "most_mm_s"),
    [({}, SPEED_MM_S + 800), ({"sample_ms": 1000}, SPEED_MM_S), ({"is_of_fix": False}, SPEED_MM_S)],
)
def test_speed_that_the_power_added_since_the_last_fix_stays_when_it_is_shut_off(given, most_mm_s):
    train = Train(power=1000, sample_ms=0, measured_age_ms=800)
    train.cycle()
    assert train.cycle(power=0, **given).most_mm_s == most_mm_s


def test_what_fades_is_no_more_than_full_power():
    train = Train(drag_mm_s2=2000)
    train.cycle()
    assert train.cycle(drag_mm_s2=0).most_push_mm_s2 == FULL_MM_S2


def test_a_descent_that_the_margin_assumes_is_not_counted_again_as_power():
    effort = gaining(1200, descent_mm_s2=200)
    assert (effort.push_mm_s2, effort.most_push_mm_s2) == (1200, 1000)


# The speed for the safe distance


@pytest.mark.parametrize(
    ("given", "most_mm_s"),
    [
        ({}, SPEED_MM_S),
        ({"fix_mm_s": 11_000}, 11_000),
        ({"hidden_mm_s": 700, "grain_mm_s": 60}, SPEED_MM_S + 700 + 60),
        ({"measured_mm_s": 10_500, "power": 0, "drag_mm_s2": 60}, 10_500),
        ({"power": 1000, "drag_mm_s2": 100, "descent_mm_s2": 300}, SPEED_MM_S + 2 * (1000 - 100 + 300)),
        ({"descent_mm_s2": 300}, SPEED_MM_S + 2 * 300),
        ({"speed_mm_s": 0, "descent_mm_s2": 300}, 100),
        ({"speed_mm_s": 0, "power": 1000}, 2 * TRACTION_MM_S2),
        ({"speed_mm_s": 0, "measured_mm_s": 400}, 400),
    ],
)
def test_the_margin_takes_the_highest_speed_that_a_source_or_two_unseen_seconds_allow(given, most_mm_s):
    assert Train(measured_age_ms=2000, **given).cycle().most_mm_s == most_mm_s


@pytest.mark.parametrize(
    ("given", "likely_mm_s"),
    [
        ({"grain_mm_s": 60}, SPEED_MM_S + 60),
        ({"fix_mm_s": 11_000}, 11_000),
        ({"power": 1000, "drag_mm_s2": 100}, SPEED_MM_S + 2 * (1000 - 100)),
        ({"speed_mm_s": 0, "power": 1000}, 0),
        ({"fix_mm_s": 11_000, "acceleration_mm_s2": -500}, SPEED_MM_S),  # under the brake, fixes are late
    ],
)
def test_the_mean_stop_starts_from_the_speed_that_the_power_has_made_by_now(given, likely_mm_s):
    assert Train(measured_age_ms=2000, **given).cycle().likely_mm_s == likely_mm_s


@pytest.mark.parametrize(
    ("given", "slowing_mm_s2"), [({"power": 0}, BRAKE_MM_S2 + 70), ({"power": 1}, 70), ({"brake": 0}, 70)]
)
def test_the_wheel_is_told_how_fast_the_train_can_slow_here(given, slowing_mm_s2):
    train = Train(drag_mm_s2=70, acceleration_mm_s2=30, **given)
    train.cycle(120)
    assert train.wheel_was_told == (30, 120, slowing_mm_s2)


# The brake


@pytest.mark.parametrize(
    ("rising_mm_s2", "given", "held"),
    [
        (-512, {}, WHOLE // 2),
        (-612, {"drag_mm_s2": 100}, WHOLE // 2),
        (0, {"drag_mm_s2": -256}, WHOLE // 4),  # holding the speed on a descent
        (-512, {"before_mm_s2": -512 - 80}, WHOLE // 2),
        (-512, {"before_mm_s2": -512 - 80 - 256}, WHOLE // 4),  # it goes on coming off
        (-80, {}, 80 * WHOLE // 1024),
        (-79, {}, 0),
        (-2000, {}, MOST_HELD),
        (-12_000, {"brake_mm_s2": 8192 - 1}, 10_000 * WHOLE // 8192),  # more would leave the small ints
        (-12_000, {"brake_mm_s2": 7000}, 10_000 * WHOLE // 7001),
        (-512, {"slip": -1}, 0),
        (-512, {"hidden_mm_s": 700}, 0),
        (-512, {"brake": 0}, 0),
        (-512, {"brake": 900}, WHOLE // 2),
        (-2000, {"brake": 1}, 5),  # an eased handle gives at most a fifth more than it asks
        (-2000, {"brake": 999}, 5 * 999),
        (-2000, {"brake": 1000}, MOST_HELD),
        (-2000, {"brake": APPLIED_PERMIL}, MOST_HELD),
    ],
)
def test_braking_is_the_deceleration_that_the_track_does_not_explain(rising_mm_s2, given, held):
    assert gaining(rising_mm_s2, **given).held == held


@pytest.mark.parametrize(
    ("given", "permil"),
    [
        ({"brake": 700}, 700),
        ({"brake": 1200}, 1000),
        ({"brake": UNKNOWN}, 0),
        ({"brake": APPLIED_PERMIL}, 0),
        ({"brake": 700, "slip": -1}, 0),
    ],
)
def test_a_brake_handle_is_credited_with_what_it_is_known_to_ask(given, permil):
    assert Train(**given).cycle().commanded_permil() == permil


def test_that_credit_ends_once_the_brake_must_show():
    train = Train(brake=700)
    assert [train.cycle(ms).commanded_permil() for ms in (100, SETTLING_MS, 1)] == [700, 700, 0]


@pytest.mark.parametrize(
    ("handle", "permil", "since_ms"), [(751, 751, 0), (750, 700, 900), (300, 300, 900), (UNKNOWN, 0, 900)]
)
def test_a_handle_counts_as_eased_at_once_and_as_raised_only_by_over_five_percent(handle, permil, since_ms):
    train = Train(brake=700)
    train.cycle()
    effort = train.cycle(900, brake=handle)
    assert (effort.commanded_permil(), effort.brake_ms) == (permil, since_ms)


def test_the_handles_clocks_stop_at_two_minutes():
    train = Train()
    train.cycle()
    effort = train.cycle(500_000)
    assert effort.power_ms == effort.brake_ms == effort.unpowered_ms == 120_000
