"""Folders, bad files, logs, and which vehicle a ride is of."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from brakepoint import load_vehicle, read_line
from brakepoint.line import Line, Row
from brakepoint.log import read_account
from brakepoint_sim.review import review
from brakepoint_sim.review.sources import find_sources
from brakepoint_sim.trials import fleet

FAST = "time_s,speed_kmh\n" + "".join(f"{second},80\n" for second in range(6))
RELEASED = Path(__file__).parents[1] / "released" / "f153dd0"


def lay(folder, *names, content=FAST):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)


@pytest.mark.parametrize(
    "vehicles",
    [
        {"a/1.csv": "a", "a/march/2.csv": "a", "b/1.csv": "b"},
        {"2026-03-01/a/1.csv": "a", "2026-03-02/a/1.csv": "a", "2026-03-02/2041/1.csv": "2041"},
        {"2026-03/1.csv": "", "April/1.csv": "", "ride-9.csv": "", "ride-10.csv": ""},
        {"a/log/1.bplog": "a", "b/1.bplog": "b"},
        {"depot/1.csv": "", "depot/2.csv": ""},
    ],
)
def test_a_folder_names_a_vehicle_unless_it_is_a_date(tmp_path, vehicles):
    lay(tmp_path, *vehicles)
    found = find_sources([tmp_path], [])[0]
    paths = {tmp_path / re.sub(r"/1.bplog", "", name): folder for name, folder in vehicles.items()}
    assert {each.path: each.folder for each in found} == paths


def test_a_folder_gives_each_run_once_and_nothing_else(tmp_path):
    lay(
        tmp_path,
        "9.csv",
        "10.csv",
        "line.csv",
        "r.html",
        ".hidden",
        "phone/Location.csv",
        "phone/meta/time.csv",
    )
    (tmp_path / "round").symlink_to(tmp_path)
    found, bad, _ = find_sources([tmp_path / "9.csv", tmp_path, tmp_path], [tmp_path / "line.csv"])
    assert ([each.label for each in found], bad) == (["9.csv", "10.csv", "phone"], [])


def test_bad_files_are_listed_and_the_rest_go_on(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lay(tmp_path, "in/a/1.csv", "in/b/1.csv")
    lay(tmp_path, "in/a/empty.csv", content="")
    lay(tmp_path, "in/b/broken.gpx", "in/b/log/00000001.bplog", content="<gpx><trk")
    (tmp_path / "none").mkdir()
    found = cli("review", "in", "absent.csv", "none", "--vehicle", "tram", "--jobs", 2, "--json").json
    assert [(each["file"], each["speed_kmh"], each["limit_kmh"]) for each in found["overspeeds"]] == [
        ("in/a/1.csv", 80, 70),
        ("in/b/1.csv", 80, 70),
    ]
    bad = {each["file"]: each["error"] for each in found["bad_files"]}
    assert set(bad) == {"absent.csv", "none", "in/a/empty.csv", "in/b/broken.gpx", "in/b/log"}
    assert all(name in error and "report this" not in error for name, error in bad.items())
    assert "absent.csv" in cli("review", "absent.csv", "--vehicle", "tram").refusal


def test_no_run_is_written_over(cli, tmp_path):
    lay(tmp_path, "a/b/1.csv")
    run = tmp_path / "a/b/1.csv"
    assert "never overwritten" in cli("review", tmp_path, "--vehicle", "tram", "--report", run).refusal
    assert run.read_text() == FAST


def test_progress_counts_the_files_and_one_vehicle_joins_the_folders(tmp_path):
    lay(tmp_path, "a/1.csv", "b/1.csv")
    told = []
    found = review(
        tmp_path, load_vehicle("tram"), None, lambda *at: told.append(at), one_vehicle=True, jobs=1
    )
    assert (told, [each.name for each in found.vehicles]) == ([(1, 2), (2, 2)], ["Generic tram"])


@pytest.fixture(scope="module")
def logged(tmp_path_factory):
    copy = tmp_path_factory.mktemp("logs") / "copy"
    planted = fleet.write_logged_trip(copy, fleet.Trip(3, ("speeding",)), duration_s=42)
    read_account(copy).write(copy)
    return copy, {str(copy / "log"): planted}


def test_a_log_is_told_by_its_journal_once_however_often_it_was_copied(logged, tmp_path):
    copy, planted = logged
    again = shutil.copytree(copy, copy.parent / "later", dirs_exist_ok=True)
    found = review([copy, again], load_vehicle("tram"), fleet.LINE, jobs=1)
    score = fleet.score(found, planted)
    assert (score.missed, score.invented, found.bad_files) == ([], [], ())
    assert score.speed_errors_kmh == pytest.approx([0], abs=1)
    [test] = found.document()["brake_tests"]
    assert (test["verdict"], test["measured_m"], test["utc"][:19]) == ("fail", 48, "2026-03-02T08:00:16")


def test_a_log_of_another_vehicle_or_line_keeps_its_alarms_and_no_false_figure(logged):
    elsewhere = Line((Row(0, latitude=50, longitude=8), Row(1900, latitude=50.017, longitude=8)))
    found = review(logged[0], load_vehicle("freight"), elsewhere)
    [ride], [(_, over)] = found.rides, found.moments("overspeed")
    assert (ride.vehicle, ride.braking, over.position_m, found.moments("hard_stop")) == (
        "Generic tram",
        None,
        None,
        [],
    )
    assert len(ride.warnings) == 2
    assert (
        not review(logged[0], [load_vehicle("freight"), load_vehicle("tram")], fleet.LINE).rides[0].warnings
    )


def test_a_log_is_held_to_a_line_that_its_unit_did_not_have(logged):
    """The same track, counted from 5 km and with a lower limit."""
    rows = tuple(replace(row, position_m=row.position_m + 5000, limit_kmh=45) for row in fleet.LINE.rows)
    found = review(logged[0], load_vehicle("tram"), Line(rows, "other"))
    [over], [planted, *_] = found.document()["overspeeds"], *logged[1].values()
    assert (over["limit_kmh"], over["speed_kmh"]) == (45, pytest.approx(planted.speed_kmh, abs=1))
    assert 5100 < over["position_m"] < 5000 + planted.to_m


def test_a_moment_of_a_log_leads_to_the_same_moment_of_its_frames(logged):
    written = []
    found = review(
        logged[0], load_vehicle("tram"), fleet.LINE, write_ride=lambda r, *_: written.append(r) or "r"
    )
    [ride], [(_, alarm)] = written, found.moments("alarm")
    began_s = ride.time_s[ride["alarm"] == "urgent"][0]
    assert float(alarm.link.removeprefix("r#t=")) == pytest.approx(began_s, abs=0.25)


def test_a_log_of_the_first_release_is_replayed():
    found = review(
        RELEASED / "board", load_vehicle(RELEASED / "vehicle.toml"), read_line(RELEASED / "line.csv")
    )
    assert (len(found.rides), found.bad_files) == (1, ())
    assert found.rides[0].distance_m > 0


def test_a_mistyped_name_leaves_the_vehicles_apart(tmp_path):
    lay(tmp_path, "fleet/a/1.csv", "fleet/b/1.csv")
    found = find_sources([tmp_path / "fleet", tmp_path / "missing.csv"], [])[0]
    assert [each.folder for each in found if each.path.exists()] == ["a", "b"]


def test_no_overspeed_without_a_line_is_no_clean_record(tmp_path):
    lay(tmp_path, "1.csv")
    assert "no line is given" in " ".join(review(tmp_path, load_vehicle("tram"), jobs=1).warnings)
