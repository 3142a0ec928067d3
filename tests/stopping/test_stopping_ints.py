"""Wild speeds, handles and gradients make no integer that a board would allocate."""

import numpy as np
import pytest

from brakepoint.tables import build_tables
from brakepoint.targets.interpreters import run_script
from brakepoint_firmware import frames
from support import make_line, make_vehicle, needs_wasm

SCRIPT = """
import micropython
from brakepoint_firmware import frames
from brakepoint_firmware.core import Core
from brakepoint_firmware.tables import Tables

def run(core, frame, stream):
    forecasts = warnings = 0
    micropython.heap_lock()
    while stream.readinto(frame):
        output = core.step(frame)
        forecasts += output[frames.EXPECTED_STOP_MM] > 0
        warnings += output[frames.FAULTS] & frames.WEAK_BRAKES > 0
    micropython.heap_unlock()
    print(forecasts, warnings, core.expected.habit.stops)

run(Core(Tables(open(FOLDER + "/tables.bin", "rb"))), frames.blank_input(), open(FOLDER + "/input.bin", "rb"))
"""


def wild_frames():
    random, blocks = np.random.default_rng(1), []
    for index in range(96):
        block = np.tile(np.array(frames.blank_input(), np.int32), (50, 1))
        speeds_mm_s = np.linspace((199_000, 97_000, 20_000)[index % 3], random.choice([0, 0, 15_000]), 50)
        speeds_mm_s += random.normal(0, random.choice([0, 0, 60_000]), 50)
        block[:, frames.FIX_SPEED_MM_S] = speeds_mm_s.clip(0, 200_000)
        block[:, frames.TIME_MS] = random.choice([1, 100, 1000, 3000])
        block[:, frames.GIVEN_GRADIENT_PPM] = random.choice([-120_000, 120_000, frames.UNKNOWN])
        block[:, frames.GIVEN_POSITION_MM] = random.choice([500_000, 1_500_000, 300_000_000]) + np.arange(50)
        block[:, [frames.GIVEN_HEADING, frames.BRAKE_PERMIL]] = random.choice([1, -1]), 1000
        if index >= 48:
            block[:, frames.BRAKE_PERMIL] = random.choice([frames.UNKNOWN, 0, 900])
            block[:, frames.TRACTION_PERMIL] = random.choice([frames.UNKNOWN, 0, 500, 1000])
            block[:, frames.FIX_SPEED_MM_S] = block[:: random.choice([1, -1]), frames.FIX_SPEED_MM_S] // 2
            block[random.integers(0, 60) :, frames.FIX_SPEED_MM_S][:3] = frames.UNKNOWN
            block[1:, frames.GIVEN_POSITION_MM] = frames.UNKNOWN
            block[:, frames.FIX_AGE_MS] = random.choice([0, 2900])
        blocks.append(block)
    block = np.vstack(blocks)
    block[:, frames.TIME_MS] = np.cumsum(block[:, frames.TIME_MS])
    block[:, frames.FIX_COUNT] = np.arange(len(block)) + 1
    return block


WIDEST = """[uncertainty]
brake_percent = 25
delay_s = 5
speed_kmh = 10
gradient_permil = 20
position_m = 200
reaction_s = 10
reaction_sd_s = 3
[advice]
prepare_s = 60
"""
VEHICLES = [(0.06, 0, ""), (6, 0, ""), (6, 30, WIDEST)]


def wild_tables(deceleration_ms2, delay_s, more):
    brake = f"deceleration_ms2 = {deceleration_ms2}\ndelay_s = {delay_s}\nramp_s = {2 * delay_s}"
    vehicle = make_vehicle(max_speed_kmh=350, service=brake, emergency=brake, more=more)
    rows = (
        (0, 120, 15),
        (900, -120, 0, 0, 300),
        (2000, 3, 400, 0, 5, "A"),
        (90_000, 0, 0, 0, None, "B"),
        (200_000, 0),
    )
    return build_tables(vehicle, make_line(*rows)).content


@pytest.mark.long
@needs_wasm
@pytest.mark.parametrize("vehicle", VEHICLES, ids=["weak", "strong", "slow and unsure"])
def test_nothing_is_allocated_on_32_bits(vehicle):
    tables = wild_tables(*vehicle)
    (printed,) = run_script("wasm", SCRIPT, {"tables.bin": [tables], "input.bin": [wild_frames().tobytes()]})
    forecasts, warnings, stops = map(int, printed.split())
    assert min(forecasts, stops) > 0
    assert warnings > 0 or vehicle[1]  # a brake that slow is never on in time to be judged
