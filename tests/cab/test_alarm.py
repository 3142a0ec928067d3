"""What the driver hears, a character for each cycle."""

import pytest

from brakepoint_firmware import frames
from brakepoint_firmware.cab.alarm import Alarm
from brakepoint_firmware.frames import (
    BOUNDARY_SIGNAL,
    OVERRUN_SIGNAL,
    OVERSPEED_SIGNAL,
    POSITION_LOST_SIGNAL,
    SPEED_LOST_SIGNAL,
    STATION_SIGNAL,
)

SIGNALS = {word: 1 << bit for bit, word in enumerate(frames.SIGNAL_WORDS)}
NOTICE = "#" * 10 + "." * 20
HEARD = dict.fromkeys(SIGNALS, NOTICE) | {
    "cannot_stop": "#" * 30,
    "overrun": "#" * 30,
    "boundary": "###.." * 6,
    "limit": "###.." * 6,
    "station": "###.." * 6,
    "overspeed": "#." * 15,
    "display_lost": "#.#.#.#####".ljust(30, "."),
}


def listen(alarm, cycles, signals=0, pressed=False, speed_mm_s=10_000, part="buzzer"):
    output = frames.blank_output()
    output[frames.SPEED_MM_S], output[frames.SIGNALS] = speed_mm_s, signals
    heard = ""
    for _ in range(cycles):
        alarm.update(output, pressed)
        heard += "#" if getattr(alarm, part) else "."
    return heard


@pytest.fixture
def alarm():
    return Alarm()


@pytest.mark.parametrize("signals", [0, frames.UNKNOWN])
def test_advice_and_faults_make_no_sound(alarm, signals):
    output = frames.blank_output()
    output[frames.SIGNALS], output[frames.FAULTS] = signals, 2 ** len(frames.FAULT_WORDS) - 1
    for advice in range(len(frames.ADVICE_WORDS)):
        output[frames.ADVICE] = advice
        alarm.update(output)
        assert not alarm.buzzer
        assert not alarm.led


@pytest.mark.parametrize("word", SIGNALS)
def test_urgent_signals_repeat_and_notices_sound_once(alarm, word):
    assert listen(alarm, 30, SIGNALS[word]) == HEARD[word]
    assert ("#" in listen(alarm, 600, SIGNALS[word])[-20:]) == (SIGNALS[word] < SPEED_LOST_SIGNAL)
    assert "#" in listen(alarm, 20, SIGNALS[word], part="led")


@pytest.mark.parametrize("word", [word for word in SIGNALS if word != "overrun"])
def test_a_signal_ends_with_its_cause_or_a_press_and_sounds_anew(alarm, word):
    signal = SIGNALS[word]
    assert listen(alarm, 1, signal) + listen(alarm, 3) + listen(alarm, 3, part="led") == "#......"
    assert listen(alarm, 1, signal) + listen(alarm, 1, signal, True) + listen(alarm, 3, signal) == "#...."
    assert "#" in listen(alarm, 20, signal, part="led")
    assert listen(alarm, 1) + listen(alarm, 30, signal) == "." + HEARD[word]


@pytest.mark.parametrize("new", [BOUNDARY_SIGNAL, OVERSPEED_SIGNAL, SPEED_LOST_SIGNAL])
@pytest.mark.parametrize("held_cycles", [0, 5])
def test_a_press_silences_nothing_that_begins_with_it_or_later(alarm, new, held_cycles):
    listen(alarm, 3, STATION_SIGNAL)
    listen(alarm, held_cycles, STATION_SIGNAL, True)
    assert listen(alarm, 30, STATION_SIGNAL | new, True) == listen(Alarm(), 30, new)


def test_one_press_silences_the_urgent_signals_and_a_notice_waits_behind_them(alarm):
    signals = BOUNDARY_SIGNAL | OVERSPEED_SIGNAL | SPEED_LOST_SIGNAL
    assert listen(alarm, 30, signals) == HEARD["boundary"]
    assert listen(alarm, 30, signals, True) == NOTICE


def test_notices_that_begin_together_share_a_tone_and_a_later_one_has_its_own(alarm):
    both = SPEED_LOST_SIGNAL | POSITION_LOST_SIGNAL
    assert listen(alarm, 30, both) == NOTICE
    listen(alarm, 1)
    assert listen(alarm, 12, SPEED_LOST_SIGNAL) + listen(alarm, 33, both) == "#" * 10 + "....." + NOTICE


@pytest.mark.parametrize("standing_mm_s", [0, frames.UNKNOWN])
@pytest.mark.parametrize("later", [0, OVERRUN_SIGNAL | BOUNDARY_SIGNAL])
def test_an_overrun_sounds_until_a_press_at_a_stand(alarm, standing_mm_s, later):
    heard = listen(alarm, 1, OVERRUN_SIGNAL | BOUNDARY_SIGNAL) + listen(alarm, 5, later, True, 600)
    heard += listen(alarm, 5, later, True, standing_mm_s)  # the button has been down since it moved
    heard += listen(alarm, 600, later, False, standing_mm_s)
    assert set(heard) == {"#"}
    assert alarm.led
    assert "#" not in listen(alarm, 30, later, True, standing_mm_s)
