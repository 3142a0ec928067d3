"""The notices file, and where its notices lie."""

from datetime import UTC, datetime, timedelta, timezone

import pytest

import brakepoint as bp
from brakepoint import InputError, Notice, Notices
from brakepoint_firmware.link.notice_post import MOST_BYTES
from support import read_csv
from touring import bent, degrees, network, route

LINE = route(complex, 3000, name="main.csv")


def held(*notices, line=LINE):
    return bp.hold_notices(Notices(notices), line)


def test_the_designs_two_forms_may_share_a_file(write):
    text = "limit_kmh,name,from_m,to_m,latitude,longitude\n20,Bridge,900,1100,,\n0,'=Works,,,47.5,-8.25\n"
    assert bp.read_notices(write("today.csv", text)).notices == (
        Notice(20, "Bridge", 900, 1100),
        Notice(0, "=Works", latitude=47.5, longitude=-8.25),
    )


def test_cells_and_titles_may_have_their_own_units_and_dates(write):
    text = (
        "Name;Limit (mph);From;To;Direction;Valid from;Valid until;Remarks\n"
        "Slip;10;2m 60ch;4.5km;Reverse;2027-03-14 06:30+01:00;2027-03-15;soft bank\n"
        "Gate;5 km/h;26+000;;;;;\n"
    )
    found = bp.read_notices(write("today.csv", text))
    slip, gate = found.notices
    assert (slip.limit_kmh, slip.from_m, slip.to_m, slip.direction) == pytest.approx(
        (16.09344, 4425.696, 4500, -1)
    )
    assert slip.valid_from == datetime(2027, 3, 14, 6, 30, tzinfo=timezone(timedelta(hours=1)))
    assert slip.valid_until == datetime(2027, 3, 16).astimezone()
    assert (gate.limit_kmh, gate.from_m, found.notes) == (5, 26_000, ())


def test_a_file_with_no_rows_holds_none_and_a_strange_column_is_named(write):
    assert bp.read_notices(write("none.csv", "limit_kmh,name,from_m,to_m\n")).notices == ()
    (note,) = bp.read_notices(write("odd.csv", "limit_kmh,from_m,End\n20,5,14.03.2027\n")).notes
    assert "the column 'End' is not used" in note


@pytest.mark.parametrize("title", ["end_m", "Length", "from chains", "to_latitude", "freight_kmh"])
def test_a_column_that_could_move_a_notice_or_lower_it_is_refused(write, title):
    with pytest.raises(InputError, match=f"the column '{title}' is not understood"):
        bp.read_notices(write("odd.csv", f"limit_kmh,from_m,{title}\n40,5,30\n"))


def test_miles_that_may_be_miles_and_chains_get_a_warning(write):
    (note,) = bp.read_notices(write("odd.csv", "limit_kmh,from (miles)\n20,1.60\n")).notes
    assert "'from (miles)' is read as decimal miles" in note


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("name,from_m\nA,5", "limit"),
        ("limit_kmh,name\n5,A", "from_m"),
        ("limit_kmh,from_m\n,5", "line 2: it has no limit"),
        ("limit_kmh,from_m\n-5,5", "the limit"),
        ("limit_kmh,from_m,to_m\n5,,9", "it has no place"),
        ("limit_kmh,from_m,to_m\n5,9,NaN", "line 2: to_m is 'NaN'"),
        ("limit_kmh,from\n5,9", "state no unit"),
        ("limit_kmh,latitude,longitude\n5,47,", "only one of"),
        ("limit_kmh,latitude,longitude\n5,147,8", "the latitude"),
        ("limit_kmh,from_m,latitude,longitude\n5,9,47,8", "both a position and"),
        ("limit_kmh,from_m,direction\n5,9,up", "write forward, reverse or both"),
        ("limit_kmh,latitude,longitude,direction\n5,47,8,forward", "needs from_m"),
        ("limit_kmh,from_m,valid_until\n5,9,03/04/2027", "is no date"),
        ("limit_kmh,from_m,valid_from,valid_until\n5,9,2027-03-04,2027-03-02", "ends before it begins"),
        ("limit_kmh,from_m\n" + "5,9\n" * 33, "a unit holds 32"),
        ("limit_kmh,from_m\n" + "5,9\n" * 300_000, "1 MB"),
    ],
    ids=range(16),
)
def test_what_is_wrong_is_refused_by_name(write, text, said):
    with pytest.raises(InputError, match=said):
        bp.read_notices(write("today.csv", text))


@pytest.mark.parametrize(
    ("notice", "said", "records"),
    [
        (Notice(20, "Far", 4000, 4100), "notice 1 (Far) is off the line", 0),
        (Notice(20, "", 2900, 3100), "is partly off the line", 1),
        (Notice(0, "", None, None, *degrees(900 + 200j)), "guards it by its coordinates", 1),
        (Notice(0, "", 5, valid_until=datetime(2020, 1, 1, tzinfo=UTC)), "is out of date", 1),
        (Notice(0, "", 5, valid_from=datetime(2999, 1, 1, tzinfo=UTC)), "does not begin until", 1),
    ],
)
def test_one_that_is_off_the_line_or_out_of_date_is_reported(notice, said, records):
    found = held(notice)
    assert [said in warning for warning in found.warnings] == [True]
    assert (found.words[0], len(found.shown)) == (records, 1)


def test_a_position_needs_a_line_and_a_route_that_exists():
    with pytest.raises(InputError, match="add --line FILE"):
        held(Notice(20, "", 5), line=None)
    with pytest.raises(InputError, match=r"no route is called 'mian'.*'main'"):
        held(Notice(20, "", 5, route="mian"))


def test_a_notice_lies_on_each_route_that_shares_its_track_in_that_routes_own_terms():
    back = route(lambda at_m: 3000 - at_m + 3j, 3000, name="back.csv")
    line = network(LINE, back, route(bent(1000, 45), 2000, name="branch.csv"))
    (zones,) = held(Notice(20, "", 900, 1200, direction=1), line=line).zones
    found = [value for zone in zones for value in (zone.route, zone.from_m, zone.to_m, zone.direction)]
    assert found == pytest.approx([0, 900, 1200, 1, 1, 1800, 2100, -1, 2, 900, 1000, 1], abs=3)
    with pytest.raises(InputError, match="a unit holds 64"):
        held(*[Notice(20, "", 500, 600)] * 22, line=line)


def test_the_most_notices_fit_the_units_file():
    notice = Notice(
        350, "N" * 99, None, None, *degrees(2900), 4999, valid_from=datetime(2999, 1, 1, tzinfo=UTC)
    )
    assert len(held(*[notice] * 32).content) <= MOST_BYTES


def test_each_command_that_takes_a_line_takes_notices(cli, write, tmp_path):
    bp.write_line(line := tmp_path / "line.csv", LINE)
    given = (
        "--line",
        line,
        "--notices",
        write("today.csv", "limit_kmh,name,from_m\n0,Works,1000\n20,Far,9000\n"),
    )
    run = write("run.csv", "time_s,speed_kmh\n" + "".join(f"{second},36\n" for second in range(12)))
    replayed = cli(
        "replay", run, "--vehicle", "tram", "--at", 900, "--trace", tmp_path / "t.csv", *given, "--json"
    )
    assert [event["causes"] for event in replayed.json["events"] if event["kind"] == "overrun"] == [
        ["boundary"]
    ]
    assert read_csv(tmp_path / "t.csv")[-1]["alarm"] == "urgent"
    predicted = cli("predict", "tram", "--speed", 50, "--at", 950, *given, "--json").json
    assert "the notice 'Works' sets a boundary 50 m ahead, within the safe distance" in predicted["warnings"]
    others = [
        ("tables", "tram", "-o", tmp_path / "tables"),
        ("simulate", "--fast", "--duration", 6),
        ("investigate", "tram", "--speed", 40, "--visible-at", 100, "--hazard-at", 200),
    ]
    for said in (replayed.json, predicted, *(cli(*command, *given, "--json").json for command in others)):
        assert any("(Far) is off the line" in warning for warning in said["warnings"])
    assert (tmp_path / "tables" / "notices.bin").read_bytes().startswith(b"BPNT\1\0")


def test_several_lines_or_a_folder_are_a_network(cli, write, tmp_path):
    for name, line in (("main", LINE), ("branch", route(bent(100, 45), 600))):
        bp.write_line(tmp_path / "routes" / f"{name}.csv", line)
    rows = (f"{s},36,{','.join(map(str, degrees(complex(10 * s))))}\n" for s in range(25))
    run = write("run.csv", "time_s,speed_kmh,latitude,longitude\n" + "".join(rows))
    done = cli(
        "replay", run, "--vehicle", "tram", "--line", tmp_path / "routes", "--trace", tmp_path / "t.csv"
    )
    assert done.status == 0, done.err
    trace = read_csv(tmp_path / "t.csv")
    assert (trace[50]["routes"], trace[-1]["routes"], trace[-1]["route"]) == ("branch main", "main", "main")
    plain = write("plain.csv", "position_m,gradient_permil\n0,0\n900,0\n")
    refused = cli(
        "tables", "tram", "--line", tmp_path / "routes" / "main.csv", "--line", plain, "-o", tmp_path
    )
    assert "plain.csv: holds no latitude and longitude" in refused.refusal


def test_predict_says_that_it_cannot_place_a_notice_by_coordinates():
    notices = Notices((Notice(0, "Gate", latitude=47, longitude=8),))
    found = bp.predict(bp.load_vehicle("tram"), speed_kmh=30, notices=notices)
    assert found.warnings == [
        "the notice 'Gate' sets a boundary by coordinates, at no known distance from here"
    ]
