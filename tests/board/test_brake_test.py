"""The running brake test, on simulated stops whose true force is known."""

import pytest

from brakepoint_firmware.log import events
from brakepoint_sim.sensors.faults import Fault
from brakepoint_sim.trials.brake_tests import Trial, random_trial, run_trial

GNSS = 'board = "pico"\n[gnss]'
WHEEL = 'board = "pico"\n[wheel]\ndiameter_mm = 680\npulses_per_turn = 32'
CONTACTS = WHEEL + '\n[inputs]\nbrake = "applied-and-full"\npower = "applied"'


@pytest.mark.parametrize("seed", range(6))
def test_a_healthy_brake_passes_and_one_at_seven_tenths_fails(seed):
    trial = random_trial(seed)
    assert run_trial(trial).verdict == (events.FAIL if trial.force == 0.7 else events.PASS)


def test_a_counters_odd_pulses_do_not_spoil_the_share_of_a_gentle_brake():
    counter = CONTACTS.replace("pico", "esp32").replace("32\n[", "16\n[")
    found = run_trial(Trial("freight", counter, gradient_permil=12, speed_share=1.1, brakes_s=5.5))
    assert found.share_permil == pytest.approx(1000, abs=100)


@pytest.mark.parametrize("unit", [GNSS, WHEEL, CONTACTS])
def test_the_distances_are_the_true_ones(unit):
    found = run_trial(Trial("regional", unit, force=0.7, gradient_permil=-10))
    assert found.share_permil == pytest.approx(700, abs=40)
    assert found.measured_mm / 1000 == pytest.approx(found.true_m, rel=0.08)
    assert found.declared_mm / 1000 == pytest.approx(found.declared_m, rel=0.08)


@pytest.mark.parametrize(
    ("keys", "verdict", "reason"),
    [
        ({"gradient_permil": None, "force": 0.8}, events.CANNOT_TELL, events.GRADIENT_UNKNOWN),
        ({"gradient_permil": None, "force": 0.3}, events.FAIL, events.NO_REASON),
        ({"speed_share": 0.25, "unit": GNSS}, events.CANNOT_TELL, events.TOO_SLOW),
        ({"handle": 0.6, "unit": CONTACTS}, events.CANNOT_TELL, events.NOT_TO_A_STAND),
        ({"power": 0.1, "unit": CONTACTS}, events.CANNOT_TELL, events.POWER_ON),
        ({"faults": (Fault("slide", 9, 10, 0.5),)}, events.CANNOT_TELL, events.WHEEL_SLIDE),
        ({"faults": (Fault("no_fix", 8.5, 9.5),), "unit": GNSS}, events.CANNOT_TELL, events.SPEED_LOST),
        ({"late_s": 3.0, "unit": CONTACTS}, events.FAIL, events.SLOW_TO_APPLY),
        ({"force": 0.81, "doubt_permil": 9.0}, events.CANNOT_TELL, events.TOO_NEAR_THE_MARK),
    ],
)
def test_it_says_why(keys, verdict, reason):
    found = run_trial(Trial(**({"vehicle": "regional", "unit": WHEEL} | keys)))
    assert (found.verdict, found.reason) == (verdict, reason)
