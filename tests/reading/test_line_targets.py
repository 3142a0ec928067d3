"""A line file's kinds of stop, directions, boundaries and ends."""

from pathlib import Path

import pytest

from brakepoint.errors import InputError
from brakepoint.line import Line, Row
from brakepoint.reading.lines import read_line, write_line

CASES = Path(__file__).parents[1] / "cases"
KINDS = (
    "position_m,gradient_permil,limit_kmh,limit_reverse_kmh,stop,stop_kind,stop_tolerance_m,stop_direction,end\n"
    "0,0,60,,,,,,open\n"
    "900,0,60,40,Mill,,,reverse,\n"
    "1020,0,60,,Mill,station,25,Forward,\n"
    "1800,0,60,,Ford,request,,both,\n"
    "2500,0,60,,Gate,boundary,,,\n"
    "2600,0,0,,,,,,\n"
    "3000,0,,,,,,,closed\n"
)
ROWS = (
    Row(0, limit_kmh=60, open_end=True),
    Row(900, limit_kmh=60, limit_reverse_kmh=40, stop="Mill", stop_direction=-1),
    Row(1020, limit_kmh=60, stop="Mill", stop_tolerance_m=25, stop_direction=1),
    Row(1800, limit_kmh=60, stop="Ford", stop_kind="request"),
    Row(2500, limit_kmh=60, stop="Gate", stop_kind="boundary"),
    Row(2600, limit_kmh=0),
    Row(3000),
)


def test_each_kind_is_read_and_written(write, tmp_path):
    line = read_line(write("line.csv", KINDS))
    assert (line.rows, line.notes) == (ROWS, ())
    write_line(tmp_path / "again.csv", line)
    assert read_line(tmp_path / "again.csv").rows == ROWS


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("request", "reqest", "line 5: stop_kind is 'reqest'; did you mean 'request'"),
        (",reverse,", ",up,", "line 3: stop_direction is 'up'; choose from: both, forward, reverse"),
        ("open", "yes", "line 2: end is 'yes'; choose from: closed, open"),
        ("both,", "both,closed", "line 5: end is only for the first and the last row"),
        ("Gate", "", "line 6: has a stop_kind but no stop"),
        ("2500,0,60,,Gate", ",,,,", "line 6: position_m is empty"),
        (",25,", ",-25,", "line 4: stop_tolerance_m is -25"),
        (",40,", ",0.4,", "line 3: limit_reverse_kmh is 0.4"),
        ("reverse_kmh", "reverse", "'limit_reverse' states no unit"),
        (",60,", ",0,", "the limit is 0 all along the line"),
    ],
)
def test_a_bad_cell_is_refused(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_line(write("line.csv", KINDS.replace(old, new)))


def test_a_zero_that_may_mean_no_limit_gets_a_warning(write):
    line = read_line(
        write("line.csv", "position_m,gradient_permil,limit_kmh\n0,0,0\n50,0,40\n90,0,0\n99,0,\n")
    )
    assert line.rows[0].limit_kmh == 0
    assert "for no limit, leave the cell empty" in line.notes[0]


def test_the_title_end_may_stand_over_positions_or_words(write):
    sections = read_line(write("a.csv", "from_m,end,gradient_permil\n0,500,1\n500,900,2\n"))
    assert sections.rows == (Row(0, 1), Row(500, 2), Row(900))
    both = read_line(
        write("b.csv", "from_m,to,gradient_permil,end,limit forward (mph)\n0,5,1,,\n5,9,2,open,50\n")
    )
    assert [(row.position_m, row.open_end) for row in both.rows] == [(0, False), (5, False), (9, True)]
    assert both.rows[1].limit_forward_kmh == pytest.approx(80.4672)


def test_names_are_read_whole():
    line = read_line(CASES / "lines/stop-names.csv")
    assert [row.stop for row in line.stops] == ["King\u2019s Cross", "Київ", "Bern, Bahnhof", "Nan"]
    assert ["line 4" in note for note in line.notes] == [True]


def test_a_word_for_no_stop_that_may_be_a_place_gets_a_warning(write):
    text = "position_m,gradient_permil,stop\n0,0,NaN\n1,0,nan\n2,0,None\n3,0,Pinerolo\n"
    line = read_line(write("line.csv", text))
    assert [row.stop for row in line.stops] == ["Pinerolo"]
    assert ["'None' is read as no stop" in note for note in line.notes] == [True]


def test_limits_under_other_titles_are_not_lost():
    assert read_line(CASES / "lines/permitted-speed.csv").rows[0].limit_kmh == 25
    line = read_line(CASES / "lines/limits-by-direction.csv")
    assert [row.limit_kmh for row in line.rows] == [60, 40, 60]
    assert "'Speed limit up (km/h)' does not say which way" in line.notes[0]


def test_a_stop_whose_name_looks_like_no_stop_is_written_so_that_it_is_read_again(tmp_path):
    names = ["None", "NA", "-", "0", "0", "'t Zand"]
    rows = tuple(Row(200 * at, stop=name, stop_direction=1) for at, name in enumerate(names))
    write_line(tmp_path / "line.csv", Line(rows))
    assert [row.stop for row in read_line(tmp_path / "line.csv").rows] == names
