"""`survey --line`."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import brakepoint as bp
from brakepoint.line import Line, Row
from brakepoint_sim.trials.survey_runs import Ground, Receiver, record
from support import make_line, read_csv

GROUND = Ground.of(make_line((0, 20), (1500, -10), (3000, 0)), 60)
GOOD = Receiver(rate_hz=1, altitude_sd_m=0.3, stated_accuracy_m=0.3, plan_sd_m=1, wild_per_hour=0)
START_M = 12_000


def mapped(ground=GROUND, **rows):
    """As a map gives it, with a chainage of its own."""
    fields = {1000: {"stop": "Mill", "stop_direction": 1}} | {int(at[2:]): own for at, own in rows.items()}
    found = [
        Row(START_M + at, latitude=ground.latitude[at], longitude=ground.longitude[at], gradient_sd_permil=25)
        for at in range(0, len(ground.position_m), 20 if ground is not GROUND else 250)
    ]
    return Line(
        tuple(replace(row, **fields.get(row.position_m - START_M, {})) for row in found), source="A map"
    )


@cache
def runs(*halts_m):
    return [
        replace(record(GROUND, halts_m or [0, 1035, 2200, 3000], seed, GOOD), position_m=None)
        for seed in (1, 2)
    ]


def surveyed(line, tmp_path, *halts_m):
    """By way of the files."""
    bp.write_line(tmp_path / "before.csv", line)
    found = bp.survey_line(runs(*halts_m), line=bp.read_line(tmp_path / "before.csv"))
    bp.write_line(tmp_path / "after.csv", found.line)
    return bp.read_line(tmp_path / "after.csv"), " ".join(found.warnings)


def mean_permil(line, start_m, end_m):
    return np.mean([line.row_at(START_M + at_m).gradient_permil for at_m in range(start_m, end_m, 10)])


def stops(line):
    return {row.stop: (pytest.approx(row.position_m - START_M, abs=5), row.stop_kind) for row in line.stops}


def test_it_adds_gradients_and_halting_places_and_keeps_the_rest(cli, tmp_path):
    own = {"limit_kmh": 30, "radius_m": 400, "cant_mm": 20, "remarks": (("remarks", "=bridge, weak"),)}
    bp.write_line(tmp_path / "map.csv", mapped(at500=own, at0={"open_end": True}, at3000={"open_end": True}))
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path, run in zip(paths, runs(), strict=True):
        bp.write_run(path, run)
    (tmp_path / "today.csv").write_text("limit_kmh,name,from_m\n20,Far away,50000\n")
    arguments = "survey", *paths, "--line", tmp_path / "map.csv", "--notices", tmp_path / "today.csv", "-o"
    found = cli(*arguments, tmp_path / "new.csv", "--json", "--report", tmp_path / "r.html").json
    assert any("Far away" in warning for warning in found["warnings"])
    line = bp.read_line(tmp_path / "new.csv")
    assert (line.start_m, line.end_m, line.source, line.notes) == (12_000, 15_000, "A map", ())
    assert (mean_permil(line, 100, 1300), mean_permil(line, 1700, 2900)) == pytest.approx((20, -10), abs=1)
    assert found["measured_m"] == 3000
    assert stops(line)["Mill"] == (1035, "station")
    assert (2200, "request") in stops(line).values()
    for at_m in range(12_000, 15_000, 10):
        row = line.row_at(at_m)
        assert (row.limit_kmh, row.radius_m, row.cant_mm) == (
            (30, 400, 20) if 12_500 <= at_m < 12_750 else (None, 0, 0)
        )
    remarks = {row["position_m"]: row["remarks"] for row in read_csv(tmp_path / "new.csv") if row["remarks"]}
    assert remarks == {"12500": "'=bridge, weak"}
    assert "never overwritten" in cli(*arguments, tmp_path / "map.csv").refusal


def test_a_second_survey_changes_nothing_and_loses_no_hand_edit(tmp_path):
    first, _ = surveyed(mapped(), tmp_path)
    again, _ = surveyed(first, tmp_path)
    assert len(again.rows) == pytest.approx(len(first.rows), abs=2)
    assert stops(again) == {row.stop: (row.position_m - START_M, row.stop_kind) for row in first.stops}

    def edited(row):
        if row.stop == "Mill":
            return replace(row, stop="Old Mill", position_m=row.position_m + 0.5, stop_kind="request")
        if row.stop:
            return replace(row, stop="", stop_kind="station", stop_direction=0, stop_tolerance_m=None)
        return replace(row, gradient_permil=33) if row.position_m == START_M + 250 else row

    by_hand = replace(first, rows=tuple(map(edited, first.rows)))
    last, warnings = surveyed(by_hand, tmp_path, 0, 1070, 2200, 3000)
    assert [(row.stop, row.position_m) for row in last.stops] == [("Old Mill", by_hand.stops[0].position_m)]
    assert last.row_at(START_M + 250).gradient_permil == 33
    assert "given by hand" in warnings


def test_a_gradient_that_is_given_or_surer_is_kept_and_a_wrong_one_is_pointed_out(tmp_path):
    wrong = {f"at{at}": {"gradient_permil": -20, "gradient_sd_permil": None} for at in (250, 500)}
    line, warnings = surveyed(
        mapped(**wrong, at2000={"gradient_permil": -9, "gradient_sd_permil": 0.1}), tmp_path
    )
    assert (mean_permil(line, 250, 750), mean_permil(line, 2000, 2250)) == (-20, -9)
    assert "from the measured one" in warnings


@pytest.mark.parametrize("own", [{"stop_tolerance_m": 40}, {"stop_kind": "boundary"}])
def test_a_stop_that_guards_a_place_is_never_moved(tmp_path, own):
    line, _ = surveyed(mapped(at1000={"stop": "Mill", **own}), tmp_path)
    assert [row.position_m for row in line.stops if row.stop == "Mill"] == [13_000]


def test_a_stop_for_both_directions_gets_a_row_for_each(tmp_path):
    line, _ = surveyed(mapped(at1000={"stop": "Mill"}), tmp_path, 0, 1035, 3000, 960, 0)
    found = [(row.position_m - START_M, row.stop_direction) for row in line.stops if row.stop == "Mill"]
    assert found == [(pytest.approx(960, abs=5), -1), (pytest.approx(1035, abs=5), 1)]


def test_a_line_without_coordinates_needs_the_runs_positions():
    line = make_line((0, 0), (3000, 0))
    with pytest.raises(bp.InputError, match="no latitude and longitude"):
        bp.survey_line(runs(), line=line)
    found = bp.survey_line([record(GROUND, [0, 3000], 1, GOOD)], line=line)
    assert found.line.heights_m[-1] == pytest.approx(15, abs=1.5)


def test_what_no_run_covers_stays_unknown(tmp_path):
    line, _ = surveyed(mapped(), tmp_path, 0, 1035)
    assert line.row_at(START_M + 900).gradient_sd_permil < 3
    assert {
        (row.gradient_permil, row.gradient_sd_permil) for row in line.rows if row.position_m > 13_150
    } == {(0, 25)}


def test_runs_of_another_line_are_refused():
    with pytest.raises(bp.InputError, match="no run goes along"):
        bp.survey_line(runs(), line=mapped(replace(GROUND, latitude=GROUND.latitude + 0.1)))


def test_a_network_is_refused():
    with pytest.raises(bp.InputError, match="one route"):
        bp.survey_line(runs(), line=replace(mapped(), others=(mapped(),)))


def test_a_run_may_cross_the_seam_of_a_ring():
    laps = Ground.of(make_line((0, 0, 2000 / (2 * np.pi)), (4000, 0)), 50)
    laps = replace(laps, height_m=5 * np.sin(2 * np.pi * laps.position_m / 2000))
    ring = mapped(replace(laps, position_m=laps.position_m[:2001]))
    line = bp.survey_line([record(laps, [700, 3500], 1, GOOD)], line=ring).line
    assert (mean_permil(line, 0, 500), mean_permil(line, 500, 1500)) == pytest.approx((10, -10), abs=2)
