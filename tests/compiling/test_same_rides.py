"""The whole unit, compiled as it is flashed, shows, sounds and logs what the plain source does."""

import re
from functools import cache, reduce
from operator import or_
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pytest

from board.riding import cruise
from brakepoint import Notice, Notices
from brakepoint.compiling import rewritten_firmware
from brakepoint.compiling.cross import cross_compile
from brakepoint.firmware_source import PACKAGE
from brakepoint.line import Line, Row
from brakepoint_firmware import frames
from brakepoint_sim.sensors.faults import Fault
from brakepoint_sim.trials.soak import Soak
from brakepoint_sim.world.scenario import FULL_UNIT, Press, even_line
from compiling.building import compiled, lay_out, needs_x64, run_on
from support import needs_unix

pytestmark = needs_unix

# Notes each cycle: all that was sent to the display so far, the buzzer, the lamp and the outputs.
# The display and the flash fail in the spans of cycles that are given.
WATCH = """
import os
from binascii import crc32
from brakepoint_firmware import engine
seen, sent, keep_house, mkdir, refusal = [], 0, unit.keep_house, os.mkdir, OSError(5)

def write(address, data):
    global sent
    if {display[0]} <= unit.cycles < {display[1]}:
        raise refusal
    for byte in data:
        sent = (sent * 61 ^ byte) % 16777213

def make_folder(path):
    if {flash[0]} <= unit.cycles < {flash[1]}:
        raise refusal
    mkdir(path)

def watch():
    alarm = unit.panel.alarm
    seen.append([crc32(unit.panel.screen.pages), sent, alarm.buzzer, alarm.led] + list(unit.core.output))
    keep_house()

tape.writeto, os.mkdir, unit.keep_house = write, make_folder, watch
"""
END = """
unit.close()
print("engine", engine.status()[0])
for cycle in seen:
    print("cycle " + " ".join(["%d" % value for value in cycle]))
"""
LIMITED = Line((Row(0, 10, stop="A"), Row(150, -15, limit_kmh=20), Row(330, stop="B"), Row(340)))
INTERRUPTS = FULL_UNIT.replace("= 16", '= 16\ncounter = "interrupt"')
# A brake test, begun on the move; and at the far end, through the menu to a boundary 100 m ahead.
TAPS = ("load", "load", "rail", "rail", "load", "rail", "rail")
MENU_PRESSES = (Press("rail", 12, 2.1), Press("load", 39), Press("rail", 40, 2.1))
MENU_PRESSES += tuple(Press(button, 43 + 0.5 * at) for at, button in enumerate(TAPS))

# Each ride: its scenario's keys, and the faults that it must show.
RIDES = {
    "soak": ({"unit": INTERRUPTS, "presses": (Press("rail", 15),)}, 0),
    "wheel": (
        {"faults": (Fault("slide", 12, 15), Fault("wheel_dead", 52, 62)), "board": "esp32"},
        frames.WHEEL_SLIDE,
    ),
    "receiver": (
        {"faults": (Fault("lost_commas", 8, 12), Fault("no_fix", 14, 26), Fault("wheel_dead", 16, 26))},
        frames.NO_GNSS | frames.NO_SPEED,
    ),
    "imu": ({"faults": (Fault("imu_stuck", 10, 16), Fault("imu_asleep", 50, 56))}, frames.IMU_FAULT),
    "display": ({}, frames.DISPLAY_FAULT),
    "log": ({}, frames.LOG_FAULT),
    "menu": (
        {"presses": MENU_PRESSES, "notices": Notices((Notice(60, "Gate", None, None, 47.001, 8.0),))},
        0,
    ),
    "line": ({"line": LIMITED, "line_in_tables": True, "faults": (Fault("gnss_jump", 60, 64),)}, 0),
}


class Lap(NamedTuple):
    pictures: list
    signals: list
    outputs: list
    log: dict


@cache
def script(name):
    keys = {"line": even_line(10, 240), "start_speed_ms": 0.0, "start_ticks_ms": 2**30 - 20_000}
    keys |= RIDES[name][0]
    spans = {
        "display": (100, 160) if name == "display" else (0, 0),
        "flash": (0, 300) if name == "log" else (0, 0),
    }
    code, files = Soak(cruise(*keys.pop("faults", ()), **keys)).script(1, WATCH.format(**spans))
    return code + END, {path: b"".join(pieces) for path, pieces in files.items()}


def ride(name, firmware, engine):
    code, files = script(name)
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        lay_out(folder, files | firmware)
        printed = run_on("micropython", folder, code)
        log = {path.name: path.read_bytes() for path in folder.glob("log/*")}
    assert f"engine {engine}\n" in printed, printed[-600:]
    cycles = [list(map(int, line.split())) for line in re.findall(r"^cycle (.*)", printed, re.M)]
    return Lap(*([cycle[part] for cycle in cycles] for part in (slice(2), slice(2, 4), slice(4, None))), log)


@cache
def plain(name):
    source = {path.relative_to(PACKAGE.parent): path.read_bytes() for path in PACKAGE.rglob("*.py")}
    return ride(name, source, "bytecode")


def differences(found, expected):
    return {part for part in Lap._fields if getattr(found, part) != getattr(expected, part)}


@pytest.mark.long
@pytest.mark.parametrize("name", RIDES)
def test_each_ride_is_worth_comparing(name):
    lap, wanted = plain(name), RIDES[name][1]
    assert reduce(or_, (output[frames.FAULTS] for output in lap.outputs[70:])) & wanted == wanted
    assert min(len(set(column)) for column in zip(*lap.pictures, strict=True)) > 100
    assert sum(map(len, lap.log.values())) > 3000  # a file's header has some 1,200


def test_the_ride_through_the_menu_sets_a_boundary_and_passes_it():
    assert any(output[frames.SIGNALS] & frames.OVERRUN_SIGNAL for output in plain("menu").outputs)


def test_the_ride_on_a_line_is_located_and_sounds_an_alarm():
    lap = plain("line")
    placed = [output[frames.POSITION_MM] != frames.UNKNOWN for output in lap.outputs]
    assert sum(placed) > len(placed) / 2
    assert any(
        output[frames.ADVICE] == frames.BRAKE and buzzer
        for output, (buzzer, _) in zip(lap.outputs, lap.signals, strict=True)
    )


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "architecture", "engine"),
    [
        *((name, None, "bytecode") for name in ("soak", "line")),
        *(pytest.param(name, "x64", "viper", marks=needs_x64) for name in RIDES),
    ],
)
def test_the_build_rides_as_the_source_does(name, architecture, engine):
    assert differences(ride(name, compiled(architecture), engine), plain(name)) == set()


def test_a_wrong_rewrite_would_show():
    """As if `abs` were written out without its minus."""
    path = f"{PACKAGE.name}/part_cu.py"
    spoiled, changes = re.subn(" >= 0 else -", " >= 0 else +", rewritten_firmware(None)[path])
    assert changes
    firmware = compiled(None) | cross_compile({path: spoiled}, None)
    assert differences(ride("soak", firmware, "bytecode"), plain("soak")) >= {"pictures", "outputs", "log"}
