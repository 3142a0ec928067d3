"""What `tables` and `flash` say of a line, and the names that they give the unit."""

import struct
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from brakepoint.line import Line, Row
from brakepoint.reading.lines import read_line
from brakepoint.tables import build_tables
from brakepoint.tables.screen_names import in_screen_letters, shown_loads
from brakepoint.tables.stop_names import shown_names, stop_sections
from brakepoint.vehicle import load_vehicle
from brakepoint_firmware import tables
from support import vehicle_toml

CASES = Path(__file__).parents[1] / "cases"
LINE = (
    "position_m,gradient_permil,limit_kmh,limit_reverse_kmh,stop,stop_kind,stop_tolerance_m,stop_direction,end\n"
    "1000,0,60,,,,,,open\n"
    "1900,0,60,40,Mill,,,reverse,\n"
    "2020,0,60,,Mill,,25,forward,\n"
    "2800,0,60,,Ford,request,,,\n"
    "3600,0,0,,,,,,\n"
    "4000,0,,,,,,,\n"
)


@pytest.mark.parametrize("command", ["tables", "flash"])
def test_each_target_is_listed_with_its_kind(cli, write, tmp_path, command):
    vehicle = write("vehicle.toml", vehicle_toml().replace("rotating_mass_factor", "# "))
    arguments = command, vehicle, "--line", write("line.csv", LINE), "-o", tmp_path / "out"
    assert [tuple(target.values()) for target in cli(*arguments, "--json").json["targets"]] == [
        (1000, "open_end", None, None, None, "reverse"),
        (1900, "station", "Mill", None, 60, "reverse"),
        (2020, "station", "Mill", None, 25, "forward"),
        (2020, "limit", None, 40, None, "reverse"),
        (2800, "request", "Ford", None, None, "both"),
        (3600, "boundary", None, None, None, "forward"),
        (4000, "boundary", None, None, None, "forward"),
    ]
    printed = " ".join(cli(*arguments).out.split())
    assert "station forward Mill (+25 m) 2.020" in printed
    assert "warning: no rotating_mass_factor" in printed


def test_hundreds_of_targets_are_all_listed_in_little_room(cli, write, tmp_path):
    rows = "".join(f"{500 * n},0,Halt {n}\n" for n in range(200))
    line = write("line.csv", "position_m,gradient_permil,stop\n" + rows)
    printed = cli("tables", "tram", "--line", line, "-o", tmp_path).out
    assert all(f"{n / 2:.3f} Halt {n}" in printed for n in range(200))
    assert printed.count("\n") < 80


def test_stops_are_named_in_the_screen_s_letters():
    stops = read_line(CASES / "lines/stop-names.csv").stops
    assert shown_names(stops) == ["KING'S CROSS", "KIIV", "BERN, BAHNHOF", "NAN"]
    names = ("Θεσσαλονίκη", "Straße", "Mill & Forge [east]", "Z\u0307ory")
    assert list(map(in_screen_letters, names)) == ["THESSALONIKI", "STRASSE", "MILL + FORGE (EAST)", "ZORY"]


def test_a_stop_s_two_halting_places_are_one_choice_for_the_driver():
    rows = (Row(100), Row(900, stop="Mill", stop_direction=-1), Row(1020, stop="Mill", stop_direction=1))
    sections = stop_sections(Line((*rows, Row(2000, stop="End"))))
    records = struct.pack("<12i", *sections[tables.STOPS, 0])
    assert (records[4:24].strip(), records[28:].strip()) == (b"MILL", b"END")
    assert sections[tables.STOPS, 1] == [920_000, 800_000, 1_900_000, 1_900_000]


def test_the_tables_name_the_loads_in_the_screen_s_letters():
    content = build_tables(load_vehicle(CASES / "vehicles/load-names.toml")).content
    assert b'"shown_loads":["GRUZHENYY","POROZHNIY"]' in content.replace(b" ", b"")


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["próżny", "fully loaded"], ["PROZNY", "FULLY LOAD"]),
        (["próżny", "Prozny"], ["PROZNY(1)", "PROZNY(2)"]),
        (["trailers_x_2", "trailers_x_3"], ["TRAILERS.2", "TRAILERS.3"]),
        (["two wagons loaded", "two wagons empty"], ["TWO.LOADED", "TWO.EMPTY"]),
        (["ballastwagons120", "ballastwagons125"], ["BALLAS.120", "BALLAS.125"]),
    ],
)
def test_loads_keep_what_tells_them_apart(names, expected):
    assert shown_loads(names) == expected


@given(st.lists(st.text(max_size=4) | st.text("aá (1)", max_size=14).map("a load".__add__), unique=True))
def test_no_two_loads_look_alike(names):
    shown = shown_loads(names)
    assert len({name.strip() for name in shown}) == len(names)
    assert all(0 < len(name) <= 10 and name.isascii() and name == name.upper() for name in shown)
