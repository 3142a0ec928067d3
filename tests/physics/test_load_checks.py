"""Every load's brakes are checked, whichever load is asked for."""

from pathlib import Path

import pytest

from brakepoint.physics.plausibility import vehicle_warnings
from brakepoint.physics.train import Train
from brakepoint.vehicle import load_vehicle
from brakepoint.vehicle.loading import builtin_names
from support import make_vehicle

CASES = Path(__file__).parents[1] / "cases"


def doubts(vehicle):
    return [warning for warning in vehicle_warnings(Train(vehicle)) if "check" in warning]


def test_a_light_engine_that_keeps_the_trains_shoes():
    [warning] = doubts(load_vehicle(CASES / "vehicles/light-engine.toml"))
    assert "'light_engine', the service brake" in warning
    assert "[loads.light_engine.brakes.service]" in warning


def test_a_load_that_restates_only_its_service_brake():
    [warning] = doubts(load_vehicle(CASES / "vehicles/trailers.toml"))
    assert "'t3_braked', the emergency stop is longer" in warning


def test_the_shoes_pressing_force_taken_for_the_braking_force():
    [warning] = doubts(load_vehicle(CASES / "reported/shoe-force.toml"))
    assert "2.62 m/s^2" in warning  # 220 kN on 1.05 times 80 t
    assert "shoe_force_kn" in warning


@pytest.mark.parametrize("adhesion", ["", "[adhesion]"])
def test_adhesion_does_not_hide_a_brake_far_too_strong(adhesion):
    brakes = {"service": "force_kn = 100\ndelay_s = 1", "emergency": "force_kn = 120\ndelay_s = 1"}
    vehicle = make_vehicle(**brakes, max_speed_kmh=60, more=f"[loads.light]\nmass_t = 20\n{adhesion}")
    [warning] = doubts(vehicle)
    assert "'light', the service brake" in warning


@pytest.mark.parametrize(
    ("emergency", "said"),
    [
        ("deceleration_ms2 = 1.0\ndelay_s = 4", "from 17 km/h it takes 31 m against 23 m"),  # v t + v^2 / 2 a
        (
            "deceleration_table_ms2 = [[100, 0.7], [100, 0.3]]\ndelay_s = 0",
            "from 160 km/h it takes 2557 m against 1975 m",
        ),
        ("deceleration_ms2 = 0.5\ndelay_s = 0", None),
        ("deceleration_ms2 = 1.0\ndelay_s = 0.5", None),
    ],
    ids=["late", "weak at speed", "the same", "later but shorter"],
)
def test_an_emergency_stop_that_is_longer_at_some_speeds(emergency, said):
    found = doubts(make_vehicle(emergency=emergency))
    assert [said in warning for warning in found] == ([True] if said else [])


@pytest.mark.parametrize("name", builtin_names())
def test_no_load_of_a_built_in_vehicle_is_doubted(name):
    assert doubts(load_vehicle(name)) == []


@pytest.mark.parametrize("command", ["predict", "tables"])
def test_each_command_names_a_load_that_is_not_the_default(cli, write, tmp_path, command):
    text = (CASES / "reported/shoe-force.toml").read_text().replace("mass_t = 80", "mass_t = 240")
    options = ("--speed", 40) if command == "predict" else ("-o", tmp_path / "unit")
    finished = cli(command, write("v.toml", text + "\n[loads.alone]\nmass_t = 80"), *options)
    assert finished.status == 0
    assert "with the load 'alone'" in finished.out


def test_a_guessed_code_page_is_said(cli):
    warnings = cli("predict", CASES / "vehicles/cp1250.toml", "--speed", 40, "--json").json["warnings"]
    assert [warning for warning in warnings if "code page" in warning]
