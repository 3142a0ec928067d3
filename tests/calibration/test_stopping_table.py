"""Calibration from a stopping table. The tables come from a closed form, or from the simulated plant."""

import math

import numpy as np
import pytest
from openpyxl import Workbook

from brakepoint import InputError
from brakepoint.calibration import Settings, StoppingTable, calibrate, read_stopping_table
from brakepoint.calibration.stopping_table import checked
from brakepoint.physics.motion import run_down
from brakepoint.physics.track import Track
from brakepoint.physics.train import Train
from brakepoint.reading.options import ReadOptions
from brakepoint.vehicle import load_vehicle, parse_vehicle, vehicle_text
from brakepoint_sim.world.plant import Plant
from support import DATA, G, needs_data, vehicle_toml

SPEEDS_KMH, GRADIENTS = (20, 40, 60, 80, 100), (-20, -10, 0, 10, 20)
LONG = "speed_kmh,gradient_permil,distance_m\n"
YARD_M, MPH_KMH = 0.9144, 1.609344


def true_m(speed_kmh, gradient_permil):
    """Free for 2 s, and then 0.7 m/s^2, with a rotating-mass factor of 1.08."""
    speed_ms, pull_ms2 = speed_kmh / 3.6, gradient_permil * G / 1080
    return 2 * speed_ms - 2 * pull_ms2 + (speed_ms - 2 * pull_ms2) ** 2 / (2 * (0.7 + pull_ms2))


def table_of(distance_m=true_m, speeds_kmh=SPEEDS_KMH, gradients=GRADIENTS):
    cells = [(v / 3.6, g, distance_m(v, g)) for v in speeds_kmh for g in gradients]
    return StoppingTable("table", *np.array(cells, float).T)


def stop_m(vehicle, speed_kmh, gradient_permil, load=None, brake="service"):
    train = Train(vehicle, load)
    track = Track.even(train, gradient_permil)
    return run_down(train, train.modes[brake], track, speed_kmh / 3.6, tolerance_ms=1e-5).reached_m


def long_form(row=lambda v, g, d: f"{v},{g},{d:.1f}", header=LONG):
    return header + "".join(row(v, g, true_m(v, g)) + "\n" for v in SPEEDS_KMH for g in GRADIENTS)


def grid(header, label="{}".format, unit_m=1.0, mark=",", gradients=GRADIENTS):
    rows = [[label(v), *(f"{true_m(v, g) / unit_m:.1f}" for g in gradients)] for v in SPEEDS_KMH]
    return "\n".join([header, *map(mark.join, rows), ""])


def turned(header, labels):
    rows = [
        [label, *(f"{true_m(v, g):.1f}" for v in SPEEDS_KMH)]
        for label, g in zip(labels, GRADIENTS, strict=True)
    ]
    return "\n".join([header, *map(",".join, rows), ""])


ONE_IN = "1 in 50 F", "1 in 100 F", "Level", "1 in 100 R", "1 in 50 R"
GRID = grid("km/h \\ permil (m),-20,-10,0,10,20")
FORMS = {
    "long": long_form(),
    "imperial": long_form(
        lambda v, g, d: f"{v / MPH_KMH},{g / 10},{d / YARD_M}",
        "Speed (mph),Grade (%),Stopping distance (yd)\n",
    ),
    "one in": long_form(lambda v, g, d: f"{v},{ONE_IN[g // 10 + 2]},{d}", "speed_kmh,gradient,distance_m\n"),
    "sense apart": long_form(
        lambda v, g, d: f"{v},{abs(g)},{d},{'falling' if g < 0 else 'rising'}", LONG.replace("\n", ",way\n")
    ),
    "descents": long_form(lambda v, g, d: f"{v},{-g},{d}"),
    "french": long_form(header="Vitesse (km/h),Déclivité (mm/m),Distance de freinage (m)\n"),
    "polish": long_form(header="Prędkość (km/h),Pochylenie (‰),Droga hamowania (m)\n"),
    "with and without the build-up": long_form(
        lambda v, g, d: f"{v},{g},{d - v / 1.8},{d}", "v (km/h),Neigung (‰),Bremsweg (m),Anhalteweg (m)\n"
    ),
    "lower speeds too": long_form(
        lambda v, g, d: f"{v},{g},{d},0\n{v + 5},{g},{d / 2},20", LONG.replace("\n", ",Final speed (km/h)\n")
    ),
    "units in the labels": grid("km/h," + ",".join(f"{label} (yd)" for label in ONE_IN), unit_m=YARD_M),
    "merged speeds": long_form(lambda v, g, d: f"{v if g == -20 else ''},{g},{d}") + "Source: the maker\n",
    "from rest": LONG + "0,0,0\n" + long_form(header=""),
    "with times": long_form(
        lambda v, g, d: f"{v},{g},{d},9", "speed_kmh,gradient_permil,braking_distance_m,time_s\n"
    ),
    "grid": GRID,
    "bare": grid("speed_kmh,-20,-10,0,10,20"),
    "bare percent": grid("speed_kmh,-2,-1,0,1,2"),
    "german": grid("Bremsweg in m\n\nv (km/h);-2,0 %;-1,0 %;0;+1,0 %;+2,0 %", mark=";").replace(".", ","),
    "rule book": grid(
        "Table 4: 300 m train with 15 % margin\nDistances in yards\n," + ",".join(ONE_IN),
        lambda v: f"{v / MPH_KMH} mph",
        YARD_M,
    )
    + "Note: dry rail\n",
    "both sides": grid(
        "Distance (m),Rising (1 in N),,,Falling\nSpeed (km/h),50,100,Level,100,50", gradients=GRADIENTS[::-1]
    ),
    "spaces": grid("km/h -20 -10 0 10 20", mark="   "),
    "turned": turned("gradient_permil/speed_kmh,20,40,60,80,100", map(str, GRADIENTS)),
    "turned one in": turned("Speed km/h,20,40,60,80,100", ONE_IN),
}


def assert_is_the_table(table):
    table = checked([table])
    found = sorted(zip((3.6 * table.speed_ms).round(6), table.gradient_permil, table.distance_m, strict=True))
    expected = [(v, g, true_m(v, g)) for v in SPEEDS_KMH for g in GRADIENTS]
    np.testing.assert_allclose(found, expected, atol=0.06)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_stops(write, form):
    assert_is_the_table(read_stopping_table(write("table.csv", FORMS[form])))


def test_a_grid_in_a_workbook(tmp_path):
    book = Workbook()
    book.active.append([None, "Stopping distance, m"])
    book.active.append([None, "km/h", *(f"{g} \u2030" for g in GRADIENTS)])
    for v in SPEEDS_KMH:
        book.active.append([None, v, *(true_m(v, g) for g in GRADIENTS)])
    book.save(tmp_path / "table.xlsx")
    assert_is_the_table(read_stopping_table(tmp_path / "table.xlsx"))


def test_one_of_several_trains_is_chosen(write):
    rows = long_form(lambda v, g, d: f"slow,{v},{g},{2 * d}\nquick,{v},{g},{d}", f"type,{LONG}")
    with pytest.raises(
        InputError, match=r"'slow' \(25 stops\), 'quick' \(25 stops\); choose one with --select"
    ):
        read_stopping_table(write("table.csv", rows))
    assert_is_the_table(read_stopping_table(write("table.csv", rows), ReadOptions(select="Quick")))


@pytest.mark.parametrize(
    "text", ["speed_kmh,distance_m\n72,300\n36,90\n", "Speed (km/h),72,36\nStopping distance (m),300,90\n"]
)
def test_a_table_without_gradients_is_level(write, text):
    table = read_stopping_table(write("table.csv", text))
    np.testing.assert_allclose(
        [table.speed_ms, table.gradient_permil, table.distance_m], [[20, 10], [0, 0], [300, 90]]
    )


@pytest.mark.parametrize(
    "text",
    [
        f"{LONG}60,0,0\n30,0,2900\n0,0,4000\n",
        f"{LONG}0,-10,0\n10,-10,60\n20,-10,250\n",
        f"run,{LONG}1,0,-10,0\n1,20,-10,250\n",
        "Loco,12,34\ntime_s,speed_kmh,distance_m\n0,10,0\n1,12,3\n2,14,7\n",
        "Loco,12,34\nClock,V1,Way\n0,10,0\n1,12,3\n2,14,7\n",
    ],
    ids=["coast", "roll", "marks", "recording", "unknown titles"],
)
def test_marks_and_recordings_are_no_stopping_tables(write, text):
    assert read_stopping_table(write("run.csv", text)) is None


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (long_form(header="speed_kmh,gradient_permil,distance\n"), [], "'distance' states no unit"),
        (grid("mph,-20,-10,0,10,20"), [], "'distance' states no unit"),
        (grid(",0,10,20", gradients=(0, 10, 20)), [], "cannot tell the speeds from the gradients"),
        (long_form(lambda v, g, d: f"{v},{g / 10},{d}"), [], "where gravity gives 0.009"),
        (long_form() + "400,0,9000\n", [], "line 27: the speed must be"),
        (long_form() + "110,0,-5\n", [], "line 27: the distance must be above 0"),
        (long_form() + "110,steep,800\n", [], "line 27: gradient_permil is 'steep'"),
        (GRID.replace("\n60,", "\nsixty,"), [], "line 4: 'sixty' is no speed or gradient"),
        (GRID.replace(",10,20\n", ",1O,20\n"), [], "stands under '1O'"),
        (GRID.replace(",-20,", ",,"), [], "stands under ''"),
        (long_form() + "110,inf,800\n", [], "line 27: gradient_permil is 'inf'"),
        (long_form() + "110,,800\n", [], "line 27: the gradient must be given"),
        (LONG, [], "holds no stopping distance"),
        (GRID + GRID, [], "give each table a file of its own"),
        (f"{LONG}50,-10,200\n50,10,160\n", [], "at least two speeds"),
        (f"{LONG}50,0,0.2\n100,0,0.7\n", [], "no service brake on this vehicle gives these stops"),
        (GRID, ["--table-reaction", 9], "line 2, under '-20': nothing is left"),
        (GRID, ["--table-margin", -5], "the range is 0 to 100"),
        (GRID, ["--coast-down"], "fitted alone"),
        (LONG + "50,0,200\n60,0,290\n" * 2501, [], "limit of 5,000 stops"),
        (LONG + "50,0,200\n60,0,290\n" * 60_000, [], "limit of 1 MB"),
        (f"{LONG}60,0,0\n0,0,4000\n", ["--table-margin", 10], "need a stopping table"),
    ],
    ids=range(22),
)
def test_a_bad_table_gets_one_message_and_no_file(cli, write, tmp_path, text, options, message):
    new = tmp_path / "new.toml"
    assert message in cli("calibrate", write("t.csv", text), "--vehicle", "dgk", "-o", new, *options).refusal
    assert not new.exists()


def test_the_command_finds_the_brake_and_the_misprint(cli, write, tmp_path):
    new, report = tmp_path / "new.toml", tmp_path / "report.html"
    table = write("<b>.csv", GRID.replace(f"{true_m(60, 10):.1f}", f"{true_m(60, 10) - 18:.1f}"))
    given = "calibrate", table, "--vehicle", write("old.toml", vehicle_toml()), "-o", new
    found = cli(*given, "--json", "--report", report).json
    assert found["verdict"] == "cannot_tell"
    assert found["table"]["build_up_s"] == pytest.approx(2, abs=0.15)
    assert found["table"]["rotating_mass_factor"] == pytest.approx(1.08, abs=0.01)
    odd = [cell for cell in found["table"]["cells"] if cell["misprinted"]]
    assert [(cell["speed_kmh"], cell["gradient_permil"]) for cell in odd] == [(60, 10)]
    assert "line 4, under '10': looks misprinted" in found["warnings"][0]
    assert any("ends at 100 km/h" in warning for warning in found["warnings"])
    for speed_kmh, permil in ((30, -25), (60, 10), (95, 5), (150, 0)):
        assert stop_m(load_vehicle(new), speed_kmh, permil) == pytest.approx(
            true_m(speed_kmh, permil), rel=0.01
        )
    for speed_kmh, permil, outside in ((100, -20, []), (110, 0, ["110 km/h"]), (50, -25, ["-25 per mille"])):
        said = cli("predict", new, "--speed", speed_kmh, "--gradient", permil, "--json").json["warnings"]
        assert [one.split(" is outside")[0] for one in said if " is outside" in one] == outside
    assert "&lt;b&gt;.csv, line 4" in report.read_text()
    assert "<td>*+9." in report.read_text()


def test_a_reaction_and_a_margin_stay_in_unless_they_are_named():
    table = table_of(lambda v, g: 1.15 * (true_m(v, g) + 1.5 * v / 3.6))
    kept = calibrate([table], vehicle_toml()).vehicle
    taken = calibrate([table], vehicle_toml(), None, Settings(table_reaction_s=1.5, table_margin_percent=15))
    assert stop_m(kept, 72, -5) == pytest.approx(1.15 * (true_m(72, -5) + 30), rel=0.01)
    assert stop_m(taken.vehicle, 72, -5) == pytest.approx(true_m(72, -5), rel=0.005)


def test_a_slow_brake_that_fades_with_speed_is_found_from_other_gradients():
    shoes = 'shoe_force_kn = {}\nshoes = "cast-iron"\ndelay_s = {}\nramp_s = {}\n'
    parts = [f"[[brakes.service.parts]]\n{shoes.format(*one)}" for one in ((150, 1, 4), (350, 5, 35))]
    truth = Train(parse_vehicle(vehicle_toml(factor=1.04, service="".join(parts))))

    def plant_m(speed_kmh, permil):
        plant = Plant(truth, permil, speed_ms=speed_kmh / 3.6)
        while plant.speed_ms:
            plant.step(0.5, brake=1.0)
        return plant.travelled_m

    new = calibrate([table_of(plant_m, (15, 30, 45, 60, 75, 90), (-20, 0, 20))], vehicle_toml()).vehicle
    for speed_kmh, permil in ((30, -10), (50, 10), (85, -15)):
        assert stop_m(new, speed_kmh, permil) == pytest.approx(plant_m(speed_kmh, permil), rel=0.01)


CONSIST = """name = "Works train"
max_speed_kmh = 100
resistance = { model = "davis", unit = "N/kN", speed_unit = "km/h", a = 1, b = 0, c = 0 }
loads.empty.payload_share = 0
[[consist]]
mass_t = 80
length_m = 16
rotating_mass_factor = 1.15
brakes.service = { force_kn = 50, delay_s = 1 }  # weak
brakes.emergency = { force_kn = 90, delay_s = 1 }
[[consist]]
count = 5
mass_t = 22
payload_t = 50
length_m = 14
brakes_cut_out = 1
brakes.service.force_kn = 30
brakes.emergency.force_kn = 80
"""


@pytest.mark.parametrize(
    ("text", "load", "brake"),
    [
        (CONSIST, "empty", "service"),
        (vehicle_text("tram"), None, "service"),
        (vehicle_text("tram"), None, "emergency"),
    ],
    ids=["consist", "blend", "track brake"],
)
def test_any_kind_of_brake_is_replaced(text, load, brake):
    shrink = 2.5 if brake == "emergency" else 1

    def distance_m(speed_kmh, _):
        return true_m(speed_kmh, 0) / shrink

    result = calibrate([table_of(distance_m, (20, 35, 50, 70), [0])], text, None, Settings(load, brake))
    assert stop_m(result.vehicle, 60, 0, load, brake) == pytest.approx(distance_m(60, 0), rel=0.015)
    assert all(line[line.index("#") :] in result.text for line in text.splitlines() if "#" in line)
    if load:  # 440 t on the force that stopped 190 t
        assert (stop_m(result.vehicle, 60, 0) or math.inf) > 1.8 * distance_m(60, 0)


@needs_data
@pytest.mark.parametrize(("train", "vehicle"), [("GW40", "freight"), ("HSP160", "regional")])
def test_artc_on_every_other_gradient(train, vehicle):
    table = read_stopping_table(DATA / "peers" / "artc-braking.csv", ReadOptions(select=train))
    seen = np.unique(table.gradient_permil, return_inverse=True)[1] % 2 == 0
    result, rest = calibrate([table.only(seen)], vehicle), table.only(~seen & (table.speed_ms > 8.3))
    cells = zip((3.6 * rest.speed_ms).tolist(), rest.gradient_permil.tolist(), strict=True)
    errors = np.array([stop_m(result.vehicle, *cell) for cell in cells]) / rest.distance_m - 1
    assert np.mean(np.abs(errors) <= 0.02) >= 0.95
    assert not any(cell.misprinted for cell in result.table.cells)


def test_one_falling_gradient_is_never_taken_as_level(write):
    rows = "".join(f"{v},{true_m(v, -20):.0f},2\n" for v in SPEEDS_KMH)
    table = read_stopping_table(write("a.csv", "speed_kmh,distance_m,Falling gradient (%)\n" + rows))
    assert list(table.gradient_permil) == [-20] * 5
    for head in ("Down 1 in 50\nspeed_kmh,distance_m,n\n", "speed_kmh,distance_m,Ruling grade\n"):
        with pytest.raises(InputError, match="--column gradient=none"):
            read_stopping_table(write("b.csv", head + rows))


def test_a_table_of_another_brake_gets_a_warning(write):
    path = write("book.csv", "Emergency braking distances\n" + GRID)
    assert "give --brake emergency" in " ".join(calibrate([path], "regional").warnings)
    labelled = long_form(lambda v, g, d: f"{v},{g},{d},Service", LONG.replace("\n", ",brake\n"))
    with pytest.raises(InputError, match="tables of different brakes"):
        calibrate([path, write("other.csv", labelled)], "regional")


def test_a_table_that_is_taken_for_a_run_is_told_how_to_be_read(write):
    path = write("a.csv", "Speed (km/h),Dry (m),Wet (m)\n20,30,40\n40,90,130\n")
    with pytest.raises(InputError, match="if it is a stopping table, give --column"):
        calibrate([path], "regional")
    with pytest.raises(InputError, match="whole title or its number"):
        calibrate([path], "regional", reading=ReadOptions(columns={"distance": "Wet"}))
    assert list(read_stopping_table(path, ReadOptions(columns={"distance": "3"})).distance_m) == [40, 130]
