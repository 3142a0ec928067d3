"""Loggers' and recorders' files, the columns that are left over, and what a file says twice."""

import random

import numpy as np
import pytest

from brakepoint import read_run
from brakepoint.errors import InputError
from brakepoint.reading.options import ReadOptions
from brakepoint_sim.replay.stops import find_stops
from true_ride import (
    GRADIENT_PERMIL,
    KMH,
    NORTH,
    RUN_M,
    SPEED_MS,
    TIME_S,
    assert_is_the_ride,
    csv_of,
    rows_of,
    said,
    stamps,
    text_of,
)

PLAIN = {"time_s": TIME_S, "speed_kmh": KMH}
FIXES = {"lat": NORTH, "lon": -8.5}
PACKED = [f"{at:%H%M%S}" for at in stamps("2025-06-03 23:58:50")]
DDMM = np.round(5000 + (NORTH - 50) * 60, 5)
LOST = (TIME_S >= 50) & (TIME_S < 60)


def vbo(unit="kmh", speed=KMH, north=NORTH * 60, west=510.0, sats=137):
    columns = {"sats": sats, "time": PACKED, "lat": north, "long": west, "velocity": speed, "height": 12}
    titles, data = text_of(columns, rows_of(columns), " ").split("\n", 1)
    return f"File created\n\n[header]\ntime\nvelocity {unit}\n\n[column names]\n{titles}\n\n[data]\n{data}"


LOGGERS = {
    "VBOX": vbo(),
    "VBOX in knots": vbo("knots", KMH / 1.852).replace("\n", " \r\n"),
    "VBOX in degrees": vbo(north=NORTH, west=-8.5),
    "hemispheres in columns": csv_of(
        {"INDEX": TIME_S + 1, "RCR": "T", "TIME": stamps(), "VALID": "SPS", "LATITUDE": NORTH, "N/S": "N"}
        | {"LONGITUDE": 8.5, "E/W": "W", "SPEED": [f"{v} km/h" for v in KMH], "NSAT (USED/VIEW)": "8(10)"}
    ),
    "hemispheres in cells": csv_of(
        {"TAG": "T", "TIME": PACKED, "LATITUDE N/S": [f"{v}N" for v in NORTH]}
        | {"LONGITUDE E/W": "008.500000W", "SPEED": KMH, "HEADING": 0}
    ),
    "degrees and minutes": csv_of(PLAIN | {"lat": DDMM, "ns": "N", "lon": "00830.000", "ew": "W"}),
    "whole numbers": csv_of(PLAIN | {"latitudeE7": np.rint(NORTH * 1e7), "longitudeE7": -85_000_000}),
}


@pytest.mark.parametrize("logger", LOGGERS)
def test_a_loggers_file_needs_no_option(write, logger):
    assert_is_the_ride(run := read_run(write("log", LOGGERS[logger])))
    assert run.latitude == pytest.approx(NORTH, abs=1e-6)
    assert run.longitude == pytest.approx(-8.5)
    assert run.notes == ()


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (vbo().partition("[data]")[0], r"no \[data\]"),
        (vbo() + vbo(), "line 167: a second VBOX file"),
        (vbo().replace("235855", "236155"), "line 16: time is 236155"),
        (vbo() + "1 1 1 1 1 1\n" * 2_000_001, "limit of 2,000,000 samples"),
    ],
    ids=["no data", "two files", "no time", "too long"],
)
def test_a_faulty_vbox_file(write, text, reason):
    with pytest.raises(InputError, match=reason):
        read_run(write("r.vbo", text))


@pytest.mark.parametrize(
    ("title", "good", "bad"),
    [
        ("VALID", "SPS", "No fix"),
        ("status", "A", "V"),
        ("fix_type", 3, 1),
        ("Fix quality", 1, 6),
        ("sats", 9, 0),
        ("HDOP", 1.2, 99.99),
    ],
)
def test_a_fix_that_its_own_row_disowns(write, title, good, bad):
    quality = {title: [bad if lost else good for lost in LOST]}
    run = read_run(write("r.csv", csv_of(PLAIN | FIXES | quality)))
    assert np.isnan(run.latitude).tolist() == np.isnan(run.speed_ms).tolist() == LOST.tolist()
    assert said(run, "line 52", f"'{title}'")
    assert_is_the_ride(
        read_run(write("w.csv", csv_of({"t": TIME_S, "wheel_speed_kmh": KMH} | FIXES | quality)))
    )


def test_the_flags_in_a_vbox_count_of_satellites(write):
    assert np.isnan(read_run(write("r.vbo", vbo(sats=np.where(LOST, 64, 73)))).latitude).sum() == 10


UNSIGNED = {"gradient_permil": np.abs(GRADIENT_PERMIL)}


@pytest.mark.parametrize(
    ("more", "key"),
    [
        ({"Track gradient (‰)": GRADIENT_PERMIL}, "gradient"),
        ({"gradeint": GRADIENT_PERMIL}, "gradient"),
        (UNSIGNED | {"Dir": np.where(GRADIENT_PERMIL > 0, "Up", "Down")}, "gradient"),
        ({"Track chainage": RUN_M}, "position"),
        ({"position_km": RUN_M // 1000, "m": RUN_M % 1000}, "position"),
        ({"Miles": RUN_M // 1609, "Chains": RUN_M % 1609 // 20}, "position"),
        ({"lat": NORTH, "Laengengr.": 8.51234}, "longitude"),
    ],
)
def test_a_column_that_could_mislead_is_refused_until_an_option_settles_it(write, more, key):
    path = write("r.csv", csv_of(PLAIN | more))
    with pytest.raises(InputError) as refusal:
        read_run(path)
    assert f"the column '{list(more)[-1]}'" in str(refusal.value)
    assert f"--column {key}=none" in str(refusal.value)
    assert_is_the_ride(read_run(path, ReadOptions({key: "none"})))


@pytest.mark.parametrize("title", ["Throttle position", "Speed limit", "h", "GPS speed", "x"])
def test_any_other_column_is_named(write, title):
    assert_is_the_ride(run := read_run(write("r.csv", csv_of(PLAIN | {title: 7}))))
    assert said(run, "column", f"'{title}'")


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        (
            FIXES
            | {
                "speed_kmh": np.where(
                    (TIME_S > 40) & (TIME_S < 90), KMH + np.minimum(TIME_S - 40, 90 - TIME_S) * 3, KMH
                )
            },
            ("line 52", "the speed gives"),
        ),
        (FIXES | {"odometer_m": RUN_M, "position_m": RUN_M / 1000}, ("--unit position",)),
        ({"position_m": RUN_M + 500 * (TIME_S >= 70)}, ("line 72", "jump of the position")),
        (
            {"gradient_permil": -GRADIENT_PERMIL, "altitude_m": np.minimum(RUN_M, 2700 - 2 * RUN_M) / 100},
            ("uphill",),
        ),
    ],
    ids=["speed too high", "a position's unit", "kilometre posts", "a gradient's sign"],
)
def test_a_disagreement_is_reported(write, columns, words):
    assert said(read_run(write("r.csv", csv_of(PLAIN | columns))), *words)


@pytest.mark.parametrize("metres_each", [1000, 0.3048])
def test_an_odometer_that_the_fixes_belie_does_not_give_the_speed(write, metres_each):
    run = read_run(write("r.csv", csv_of({"time_s": TIME_S, "distance_m": RUN_M / metres_each} | FIXES)))
    assert run.travelled_m()[-1] == pytest.approx(2000, abs=5)
    assert said(run, "'distance_m'", "--unit odometer")


def test_steps_with_no_witness_are_asked_about(write):
    path = write("r.csv", csv_of({"time_s": TIME_S, "distance_m": np.diff(RUN_M, prepend=0)}))
    with pytest.raises(InputError, match="--column step=2"):
        read_run(path)
    assert read_run(path, ReadOptions({"step": "2"})).travelled_m()[-1] == pytest.approx(2000, abs=5)


@pytest.mark.parametrize(
    ("title", "on", "off", "brake"),
    [("BP (psi)", 0, 90, "emergency"), ("Brake pipe", 3.5, 5, "service"), ("BC (bar)", 3, 0, None)],
)
def test_an_event_recorders_stop_counts_from_the_application(write, title, on, off, brake):
    kept = [0, 1, 2, 12, 22, 32, 40, 41, 85, 96, 97, 98, 100, 104, 112, 113, 125, 134, 140, 149]
    columns = PLAIN | {title: np.where(TIME_S >= 97, on, off)}
    run = read_run(write("r.csv", text_of(columns, [rows_of(columns)[row] for row in kept])))
    [stop] = find_stops(run)
    assert (stop.time_s, stop.distance_m, stop.brake) == (97, pytest.approx(460), brake)
    assert run.travelled_m()[-1] == pytest.approx(2000)


def _mixed(pick):
    """The ride in one mix of conventions."""
    night = stamps("2025-10-26 02:58:50", -3600 * (TIME_S >= 70))
    clocks = [
        {"time_s": TIME_S},
        {"Time": PACKED},
        {"timestamp": 1_750_000_000_000 + 1000 * TIME_S.astype(int)},
        {"Zeit": night},
        {"Time": stamps("2019-04-06 23:58:50", -1024 * 7 * 86400 * (TIME_S >= 70))},
        {
            key: [getattr(at, key) for at in night]
            for key in ("year", "month", "day", "hour", "minute", "second")
        },
    ]
    speeds = [
        {"speed_kmh": KMH},
        {"Speed (mph)": KMH / 1.609344},
        {"v [m/s]": SPEED_MS},
        {"Speed": KMH / 1.852},
    ]
    places = [{}, FIXES, {"lat": DDMM, "N/S": "N", "lon": 830.0, "E/W": "W"}]
    lengths = [{}, {"Chainage (km)": RUN_M / 1000}, {"distance_m": np.diff(RUN_M, prepend=0)}]
    gradients = [
        {},
        {"Grade (%)": GRADIENT_PERMIL / 10},
        {
            "Gradient (1 in N)": 1000 / np.abs(GRADIENT_PERMIL),
            "Rise/Fall": np.where(GRADIENT_PERMIL > 0, "R", "F"),
        },
    ]
    extras = [{}, {"sats": 9}, {"vehicle": "T7"}, {"trip": 1 + (TIME_S > 99)}, {"BP (bar)": 5}]
    groups = [pick.choice(each) for each in (clocks, speeds, places, lengths, gradients, extras)]
    return {title: values for group in pick.sample(groups, len(groups)) for title, values in group.items()}


def test_no_mix_of_conventions_is_silently_wrong(write):
    outcomes = []
    for seed in range(200):
        pick = random.Random(seed)
        columns = _mixed(pick)
        titles, rows = list(columns), rows_of(columns)
        if seed % 2:
            at = pick.randrange(len(titles))
            odd = titles[at] = pick.choice(
                ["Kanal 7", "x", titles[at][::-1] + "q", "Z" + titles[at][1:] + "z"]
            )
        else:
            odd = pick.choice(["Door", "Speed limit", "Wind speed", "Slope 2", "Km post B", "Axle load (t)"])
            titles, rows = [*titles, odd], [[*row, str(pick.randrange(90))] for row in rows]
        if pick.random() < 0.3 and not {"Zeit", "year", "Time"} & set(columns):
            rows = pick.choice([rows[::-1], rows[80:] + rows[:80]])
        text = text_of(titles, rows, mark := pick.choice(",;\t"))
        try:
            run = read_run(write("r.csv", text.replace(".", ",") if mark == ";" else text))
        except InputError as refusal:
            assert "--" in str(refusal), seed  # noqa: PT017
            outcomes.append("refused")
            continue
        truths = {
            "time_s": (TIME_S, 1e-3, True),
            "speed_ms": (SPEED_MS, 0.01, True),
            "latitude": (NORTH, 1e-6, "lat" in columns),
            "longitude": (np.full(150, -8.5), 1e-6, "lat" in columns),
            "position_m": (RUN_M, 0.01, "Chainage (km)" in columns),
            "gradient_permil": (GRADIENT_PERMIL, 1e-6, bool({"Grade (%)", "Rise/Fall"} & set(columns))),
        }
        is_right = all(
            np.shape(found := getattr(run, key)) == (150,) and np.allclose(found, true, 0, within)
            for key, (true, within, is_given) in truths.items()
            if is_given
        )
        is_named = said(run, "column", f"'{odd}'")
        assert is_right if seed % 2 == 0 else is_right or is_named, seed
        assert is_named or seed % 2, seed
        outcomes.append("right" if is_right else "warned")
    assert outcomes.count("right") > 70


@pytest.mark.parametrize(
    ("title", "cell", "columns"),
    [
        ("Downgrade (%)", "1.25", {"gradient": "3"}),
        ("Gradient percent (downhill +)", "1.25", {}),
        ("Falling gradient (%)", "-1.25", {"gradient": "3"}),
        ("Gradient", "1 in 80 F", {}),
    ],
)
def test_a_fall_is_never_read_as_a_climb(write, title, cell, columns):
    run = read_run(write("log.csv", csv_of(PLAIN | {title: cell})), ReadOptions(columns=columns))
    assert run.gradient_permil == pytest.approx(-12.5)


def test_a_recorders_posts_and_units_in_another_script(write):
    posts = [f"K{26 + at // 1000:.0f}+{at % 1000:05.1f}" for at in np.round(RUN_M, 1)]
    columns = {"Время (с)": TIME_S, "Скорость (км/ч)": KMH, "公里标": posts}  # noqa: RUF001
    assert_is_the_ride(run := read_run(write("log.csv", csv_of(columns))))
    assert run.position_m == pytest.approx(26_000 + RUN_M, abs=0.06)


def test_a_refusal_names_the_titles_whole(write):
    with pytest.raises(InputError, match=r"among 'Zeit \(s\)', 'V soll \(km/h\)'"):
        read_run(write("log.csv", "Zeit (s);V soll (km/h);Tacho (km/h)\n0;80;3\n1;80;4\n"))
