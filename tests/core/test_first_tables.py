"""The first release's tables lack the traction and the doubt of each stretch."""

import struct

import pytest

from bench_rig import EXACT, Rig, northward
from brakepoint.tables import build_tables
from brakepoint.tables.container import open_tables, pack, read_about
from brakepoint_firmware import frames, tables
from brakepoint_firmware.core import Core
from support import G, make_vehicle

LINE = northward((0, {}), (9000, {}))


def first_rig(vehicle, more_sections):
    content = build_tables(vehicle, LINE).content
    source, count = open_tables(content), struct.unpack_from(tables.HEADER, content)[2]
    keys = [struct.unpack_from("<2i", content, tables.HEADER_BYTES + 16 * entry) for entry in range(count)]
    sections = {key: list(source.section(*key)) for key in keys if key[0] != tables.ABOUT}
    del sections[tables.CONSTANTS, 0][tables.REACTION_SD_MS :]
    rig = Rig(vehicle, LINE)
    rig.core = Core(open_tables(pack(read_about(content), sections | more_sections)))
    return rig.place(1000)


def test_the_lines_worst_doubt_holds_everywhere():
    rig = first_rig(make_vehicle(more=EXACT), {(tables.GRADIENT_DOUBT, 0): [0, 1000, 5000, 6000]})
    pull_ms2 = G * 0.004 * 2.797
    expected_m = 30 + 1.125 * pull_ms2 + (20 + 1.5 * pull_ms2) ** 2 / (1 - 2 * pull_ms2)
    assert rig.run(0.1, speed_ms=20).shown(frames.SAFE_MM) == pytest.approx(expected_m, rel=0.003)


def test_full_power_is_a_brisk_trams():
    rig = first_rig(make_vehicle(more=EXACT + "[traction]\nforce_kn = 10"), {})
    rig.frame[frames.TRACTION_PERMIL] = 1000
    expected_m = 15 + 1.125 * 1.3 + (10 + 1.5 * 1.3) ** 2
    assert rig.run(0.1, speed_ms=10).shown(frames.SAFE_MM) == pytest.approx(expected_m, rel=0.003)
