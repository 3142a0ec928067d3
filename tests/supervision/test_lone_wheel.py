"""By how much a vehicle may be faster than a wheel that has slowed harder than the service brake can."""

import pytest

from brakepoint_firmware.estimate.lone_wheel import LoneWheel
from remembering import remembered

SPEED_MM_S = 20_000


def fallen(by_mm_s, elapsed_ms=100, service_mm_s2=0):
    wheel = LoneWheel()
    wheel.follow(SPEED_MM_S, 100, service_mm_s2)
    wheel.follow(SPEED_MM_S - by_mm_s, elapsed_ms, service_mm_s2)
    remembered(wheel)
    return wheel


def test_a_wheel_starts_and_forgets_with_nothing_hidden():
    wheel = fallen(5000)
    wheel.forget()
    assert set(remembered(wheel).values()) == set(remembered(LoneWheel()).values()) == {0}


@pytest.mark.parametrize(("service_mm_s2", "allowed_mm_s"), [(900, 2000), (0, 0), (-900, 0)])
def test_a_ninth_more_than_the_service_brake_and_the_noise_hide_nothing(service_mm_s2, allowed_mm_s):
    assert fallen(allowed_mm_s + 300, 2000, service_mm_s2).hidden_mm_s == 0
    assert fallen(allowed_mm_s + 301, 2000, service_mm_s2).hidden_mm_s > 0


@pytest.mark.parametrize(("gap_mm_s", "unseen_mm_s"), [(400, 400 + 300), (900, 1200), (5000, 1200)])
def test_the_fall_beyond_that_is_hidden_and_as_much_again_up_to_a_bound(gap_mm_s, unseen_mm_s):
    assert fallen(gap_mm_s).hidden_mm_s == gap_mm_s + unseen_mm_s


def test_what_is_hidden_does_not_shrink_as_the_wheel_recovers():
    wheel = fallen(5000)
    wheel.follow(SPEED_MM_S - 400, 100, 0)
    assert wheel.hidden_mm_s == 6200


@pytest.mark.parametrize(
    ("since_ms", "gap_mm_s", "hidden_mm_s"), [(15_000, 300, 6200), (15_001, 300, 0), (15_001, 301, 6200)]
)
def test_the_doubt_ends_after_fifteen_seconds_once_the_brake_explains_the_speed(
    since_ms, gap_mm_s, hidden_mm_s
):
    wheel = fallen(5000, elapsed_ms=100)
    wheel.follow(SPEED_MM_S - gap_mm_s, since_ms - 100, 0)
    assert wheel.hidden_mm_s == hidden_mm_s
