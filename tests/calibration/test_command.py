"""The command, the file that it writes, and what it refuses."""

import re

import numpy as np
import pytest
from scipy.signal import lfilter

from brakepoint.physics.train import Train
from brakepoint.run import write_run
from brakepoint.vehicle import load_vehicle, parse_vehicle, vehicle_text
from brakepoint_sim.trials.calibration import coast_down, full_stop, level_m, noisy
from support import vehicle_toml

MARKS = "run,test,gradient_permil,speed_kmh,distance_m\n"
COAST_AND_STOP = f"{MARKS}1,coast,0,60,0\n1,coast,0,0,4000\n2,service,0,60,0\n2,service,0,0,330\n"
CONSIST = """name = "Works train"  # ours
max_speed_kmh = 80

[[consist]]  # the locomotive
mass_t = 80
length_m = 16
axles = 4
locomotive = "head"
rotating_mass_factor = 1.15
resistance = { model = "ptr-locomotive" }  # from the book
brakes.service = { force_kn = 50, delay_s = 1 }  # weak
brakes.emergency = { force_kn = 90, delay_s = 1 }

[[consist]]
count = 5
mass_t = 22
payload_t = 50
length_m = 14
axles = 4
brakes_cut_out = 1

[consist.resistance]  # wagons
# welded rail from next year
model = "ptr-wagon"  # rollers
starting_n_kn = "ptr"

[consist.brakes.service]
force_table_kn = [
    [0, 50],  # at rest
    [80, 35],
]
delay_s = 3

[consist.brakes.emergency]
force_kn = 80
delay_s = 2

[loads.empty]
payload_share = 0
"""
ODD_SPELLINGS = """Name = "Trolley"
mass_t = 20
length_m = 9
max_speed_kmh = 70
resistance.model = "Davis"  # dotted
resistance.unit = "kn"
resistance.speed_unit = "MPH"
resistance.A = 0.5  # a capital
resistance.b = 0
resistance.c = 0.0002
resistance.head_wind_kmh = 10  # usually
resistance.valid_from_kmh = 30

[Brakes]
service = { force_kn = 12, power_kw = 150, delay_s = 1 }
emergency = { force_kn = 25, delay_s = 1 }

[loads.full]
mass_t = 30
brakes.service = { force_kn = 18, delay_s = 1 }  # changeover lever
""".replace("\n", "\r\n")


@pytest.fixture
def new(tmp_path):
    return tmp_path / "new.toml"


def test_recorded_tests_give_a_file_that_predicts_the_truth(cli, tmp_path, truth, new):
    runs = noisy([coast_down(truth, 110), full_stop(truth, 110, -8.0), full_stop(truth, 70)], 0.3, 1)
    for run in runs:
        write_run(tmp_path / run.name, run)
    done = cli("calibrate", *(tmp_path / run.name for run in runs), "--vehicle", "regional", "-o", new)
    assert done.status == 0, done.err
    assert re.search(r"run-1.csv +handles +0 +110 to 1 ", done.out)
    found = cli("predict", new, "--speed", 115, "--json").json
    assert found["warnings"] == []
    assert found["coast"]["distance_m"] == pytest.approx(level_m(truth, None, 115), rel=0.01)
    assert found["brakes"]["service"]["distance_m"] == pytest.approx(level_m(truth, "service", 115), rel=0.01)
    text = new.read_text()
    assert re.search(r"\na = 2\.\d+ +# calibrated, 95 %: 2\.\d+ to 2\.\d+; was 1.4 +# assumed\n", text)
    assert "# resistance: 1 coast in run-1.csv" in text
    assert "# brakes.service: 2 stops in run-2.csv, run-3.csv" in text


@pytest.mark.long
@pytest.mark.parametrize(
    ("text", "load"),
    [
        (CONSIST, None),
        (CONSIST, "empty"),
        (ODD_SPELLINGS, None),
        (ODD_SPELLINGS, "full"),
        (vehicle_text("monorail"), "empty"),
        (vehicle_text("freight").replace("freight-G", "freight-P"), None),
    ],
    ids=["consist", "empty consist", "odd spellings", "a load's own brake", "catalogue", "percentage"],
)
def test_any_vehicle_file_is_rewritten_with_its_comments(cli, write, new, text, load):
    vehicle, marks = write("old.toml", text), write("marks.csv", COAST_AND_STOP)
    for source, target in ((vehicle, new), (new, new.with_name("again.toml"))):
        done = cli("calibrate", marks, "--vehicle", source, "-o", target, *(["--load", load] if load else []))
        assert done.status == 0, done.err
        found = cli("predict", target, "--speed", 60, "--json", *(["--load", load] if load else [])).json
        assert found["coast"]["distance_m"] == pytest.approx(4000, rel=0.01)
        assert found["brakes"]["service"]["distance_m"] == pytest.approx(330, rel=0.01)
        assert [
            comment for comment in re.findall(r"#[^\r\n]*", text) if comment not in target.read_text()
        ] == []
    assert vehicle.read_bytes() == text.encode()
    before, after = (Train(one, load).modes["emergency"] for one in (parse_vehicle(text), load_vehicle(new)))
    assert after.force_n(10) == before.force_n(10)


def test_an_input_is_never_overwritten(cli, write):
    vehicle, marks = write("old.toml", vehicle_toml()), write("marks.csv", COAST_AND_STOP)
    for output in (vehicle, marks):
        assert "never overwritten" in cli("calibrate", marks, "--vehicle", vehicle, "-o", output).refusal
    assert (vehicle.read_text(), marks.read_text()) == (vehicle_toml(), COAST_AND_STOP)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (f"{MARKS}1,cost,0,20,0\n1,cost,0,0,90\n", [], "line 2: unknown test 'cost'; did you mean 'coast'?"),
        (f"{MARKS}1,coast,0,20,0\n", [], "line 2: this run has only one mark"),
        (f"{MARKS}1,coast,0,20,0\n,,,10,500\n,,,0,300\n", [], "line 4: the distance does not rise"),
        (f"{MARKS}1,coast,0,20,0\n,,,10,\n,,,0,300\n", [], "line 3: the distance is empty"),
        (f"{MARKS}1,coast,0,20,0\n,,,10,90\n,,,20,300\n", [], "line 4: the speed does not go on one way"),
        (f"{MARKS}1,coast,0,20,0\n,,2,0,300\n", [], "line 3: the gradient changes"),
        (f"{MARKS}1,roll,,0,0\n,,,20,280\n", [], "line 2: a roll test needs its slope"),
        (f"{MARKS}1,coast,0,400,0\n,,,0,300\n", [], "line 2: the speed must be from 0 to 350"),
        (f"{MARKS}1,coast,0,20,\n,,,0,\n", [], "neither times nor distances"),
        (f"{MARKS}1,coast,0,60,0\n,,,0,4\n", [], "run 1: implies a resistance of 3.82e+03 N/kN"),
        (
            f"{MARKS}1,roll,-9,20,0\n,,,0,110\n2,roll,9,0,0\n,,,20,280\n3,roll,9,0,0\n,,,20,280\n",
            [],
            "uphill is",
        ),
        (f"{MARKS}1,service,0,60,0\n,,,0,0.33\n", [], "no setting of the service brake gives these stops"),
        (f"{MARKS}1,service,0,60,0\n,,,0,33000\n", [], "no setting of the service brake gives these stops"),
        ("run,speed_kmh,distance\n1,20,0\n1,0,300\n", [], "'distance' states no unit"),
        ("time_s,speed_kmh\n0,50\n", [], "nothing to calibrate"),
        ("time_s,speed_kmh\n" + "".join(f"{t},0\n" for t in range(99)), [], "nothing to calibrate"),
        ("time_s,speed_kmh\n0,50\n", ["--coast-down"], "leave out --coast-down"),
        (COAST_AND_STOP, ["--brake", "emergancy"], "did you mean 'emergency'?"),
        (COAST_AND_STOP, ["--method", "interval"], "did you mean 'intervals'?"),
        (COAST_AND_STOP, ["--load", "full"], "unknown load"),
        (COAST_AND_STOP, ["--at", 5], "need a line"),
    ],
)
def test_bad_input_gets_one_message_and_no_file(cli, write, new, table, options, message):
    done = cli("calibrate", write("marks.csv", table), "--vehicle", "regional", "-o", new, *options)
    assert message in done.refusal
    assert not new.exists()


def test_a_run_without_positions_is_placed_on_a_line_with_at(cli, write, new):
    # 5 N/kN in all, of which the climb towards falling positions is 2.
    rows = "".join(f"{t},{50 - 5 * 0.00980665 * 3.6 * t:.3f}\n" for t in range(200))
    run = write("run.csv", f"time_s,speed_kmh\n{rows}")
    line = write("line.csv", "position_m,gradient_permil\n0,-2\n5000,9\n9000,0\n")
    given = ("calibrate", run, "--vehicle", write("old.toml", vehicle_toml()), "--line", line, "-o", new)
    assert "cannot be placed" in cli(*given).refusal
    found = cli(*given, "--at", 4000, "--reverse", "--json").json
    assert found["resistance"]["a"]["value"] == pytest.approx(3, rel=0.01)


@pytest.fixture
def calibrated(cli, write, new):
    def run(table, *options, vehicle=None):
        vehicle = vehicle or write("old.toml", vehicle_toml())
        return cli("calibrate", write("run.csv", table), "--vehicle", vehicle, "-o", new, *options)

    return run


def test_the_range_is_that_of_the_typed_marks(calibrated):
    table = f"{MARKS}1,coast,0,20,0\n,,,10,1080\n,,,5,1250\n,,,0,1710\n"
    found = calibrated(table, "--json").json["resistance"]
    assert (found["slowest_kmh"], found["fastest_kmh"]) == pytest.approx((0, 20))


def test_stopwatch_marks_need_no_run_column(calibrated, new):
    # 20 km/h in 141.6 s is 4 N/kN, or 3923 N.
    done = calibrated("speed_kmh,time_s\n60,0\n40,141.6\n20,283.2\n0,424.8\n")
    assert Train(load_vehicle(new)).resistance_n(10) == pytest.approx(3923, rel=0.01)
    assert "the brakes stay as declared" in done.out
    assert "# brakes: not tested" in new.read_text()
    assert "e+0" not in new.read_text()


def test_a_typed_stop_does_not_pass_quietly_for_a_coast(calibrated):
    assert "more than rail vehicles have" in calibrated("speed_kmh,distance_m\n40,0\n0,112\n").out


@pytest.mark.parametrize("braking_kmh_s", [0, 1.2])
def test_braking_in_a_declared_coast_down_is_pointed_out(calibrated, braking_kmh_s):
    speeds_kmh = [100 - 0.12 * t - braking_kmh_s * max(t - 300, 0) for t in range(345)]
    table = "time_s,speed_kmh\n" + "".join(f"{t},{speed:.2f}\n" for t, speed in enumerate(speeds_kmh))
    assert ("do not trust this fit" in calibrated(table, "--coast-down").out) == bool(braking_kmh_s)


def test_a_guessed_code_page_is_stated_where_it_is_written_down(cli, calibrated, tmp_path):
    old = tmp_path / "legacy.toml"
    old.write_bytes(vehicle_toml().replace("Test vehicle", "Görlitz").encode("cp1252"))
    assert "code page cp1252" in " ".join(calibrated(COAST_AND_STOP, "--json", vehicle=old).json["warnings"])
    assert "code page cp1252" in cli("new", old, "-o", tmp_path / "copy.toml").out
    assert parse_vehicle(cli("new", old).out).name == "Görlitz"


@pytest.mark.parametrize("seed", range(3))
def test_a_wandering_speed_does_not_break_a_coast_down_into_its_steepest_bits(calibrated, new, seed):
    # 3 N/kN, or 2942 N, seen by a receiver whose error of 0.4 km/h lasts 10 s.
    errors_kmh = lfilter([0.4 * 0.43], [1, -0.9], np.random.default_rng(seed).normal(size=900))
    speeds_kmh = 100 - 3 * 0.00980665 * 3.6 * np.arange(900) + errors_kmh
    calibrated("time_s,speed_kmh\n" + "".join(f"{t},{speed:.2f}\n" for t, speed in enumerate(speeds_kmh)))
    assert level_m(load_vehicle(new), None, 90) == pytest.approx(25**2 / (2 * 3 * 0.00980665), rel=0.015)
