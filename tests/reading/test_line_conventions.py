# ruff: noqa: RUF001, E501
"""Made-up tables as railways keep them. Each is read right, warned of or refused."""

import io
import re

import pytest
from openpyxl import Workbook

from brakepoint import InputError, ReadOptions, read_line
from brakepoint.physics.track import UNSURVEYED_SD_PERMIL

# Most tables here hold this line: where each section begins, its gradient, and then the end.
PROFILE = [(0, 10), (800, -12.5), (2000, 0), (3000, None)]
OWN = "position_m,gradient_permil"


def table(header, *columns, mark=","):
    rows = zip(*(column.split("|") for column in columns), strict=True)
    return "\n".join([header, *(mark.join(row) for row in rows)]) + "\n"


M, KM, FROM, TO = "0|800|2000|3000", "0|0.8|2.0|3.0", "0|800|2000", "800|2000|3000"
SIGNED, UNSIGNED, LIMITS = "10|-12.5|0|0", "10|12.5|0|0", "80|40|60|60"


def profile(line):
    rows = line.rows
    changes = [
        row
        for at, row in enumerate(rows[:-1])
        if not at or row.gradient_permil != rows[at - 1].gradient_permil
    ]
    return [
        *((round(row.position_m, 1), round(row.gradient_permil, 2)) for row in changes),
        (line.end_m, None),
    ]


def limits(line, reverse=False):
    return [line.row_at(at_m).limit_for_kmh(reverse) for at_m in (400, 1400, 2500)]


def workbook(sheets, merged=(), hidden=()):
    book = Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in text.splitlines():
            sheet.append([_typed(cell) for cell in row.split(",")])
    for cells in merged:
        book.worksheets[0].merge_cells(cells)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


@pytest.fixture
def read(write):
    return lambda content, **options: read_line(write("line", content), ReadOptions(**options))


SILENTLY = [
    table(f"{OWN},Sense", M, UNSIGNED, "Rising|Falling|Level|"),
    table(f"{OWN},R/F", M, UNSIGNED, "r|f|-|-").replace(",-\n", ",\n"),
    table(f"{OWN},+/-", M, UNSIGNED, "+|-||"),
    table(f"{OWN},", M, UNSIGNED, "R|F|L|L"),
    table(f"{OWN},Sign", M, UNSIGNED, "1|-1|1|1"),
    table(f"{OWN},Up/Down", M, UNSIGNED, "Up|Down|Level|Level"),
    table(f"{OWN},坡向", M, UNSIGNED, "上坡|下坡|平坡|"),
    table("km,Neigung ‰,Richtung", KM, UNSIGNED, "Steigung|Gefälle|eben|"),
    table("km,Rise/Fall,1 in", KM, "Rise|Fall|Level|", "100|80||").replace("Level,\n", "Level,0\n"),
    table("km,Rise/Fall,1 in", KM, "Rise|Fall|Level|", "100|80||"),
    table("km,Gradient (1 in)", KM, "100R|80F|L|L"),
    table("km,Gradient", KM, "R 1 in 100|F 1 in 80|Level|"),
    table("km,Gradient", KM, "1:100 up|1:80 down|level|"),
    table("km,Gradient", KM, "1 in 100 (rising)|1 in 80 (falling)|level|"),
    table("km,Gradient", KM, "↑ 1 %|↓ 1.25 %|0|"),
    table("km,Gradient", KM, "1 in 100|-12.5 ‰|0|"),
    table("km,Rising 1 in,Falling 1 in", KM, "100||0|", "|80||"),
    table("km;Steigung [‰];Gefälle [‰]", "0|0,8|2|3", "10|-|0|", "-|12,5|0|", mark=";"),
    table("PK (km),Rampe (mm/m),Pente (mm/m)", KM, "10|0|0|0", "0|12.5|0|0"),
    table("km,Grade (% + = downhill)", KM, "-1|1.25|0|0"),
    table("km,Grade in %", KM, "1|-1.25|0|0"),
    table("km,Gradient in (‰),Gradient out (‰)", KM, "|10|-12.5|0", "10|-12.5|0|"),
    table("km,Back grade (%),Ahead grade (%)", KM, "|1|-1.25|0", "1|-1.25|0|"),
    table("km,Incoming grade (%)", KM, "|1|-1.25|0"),
    table("km,Grade (ft/mile)", KM, "52.8|-66|0|0"),
    table("Chainage,gradient_permil", "K0+000|K0+800|K2+000|K3+000", "10|-12.5|0|"),
    table("Station,Grade (%)", "0+000|0+800.0|2+000|3+000", "1|-1.25|0|0"),
    table("Kilometrierung;Neigung in ‰", "0,0+00|0,7+100|1,9+100|3,0+0", "10|-12,5|0|0", mark=";"),
    table("Пикет;Уклон, ‰", "ПК0+00|ПК8+00|ПК20+00|ПК30+00", SIGNED, mark=";"),
    table("Location,gradient_permil", "km 0|km 0.8|2 km 0 m|3000 m", SIGNED),
    table("km,m,gradient_permil", "0||2|3", "0|800|0|0", SIGNED),
    table("km,Chainage (m),gradient_permil", KM, M, SIGNED),
    table("von km;bis km;Neigung (‰)", "0|0,8|2", "0,8|2|3", "10|-12,5|0", mark=";"),
    table("od km,do km,Pochylenie [‰]", "0|0.8|2", "0.8|2|3", "10|-12.5|0"),
    table("Km inicial,Km final,Rampa (%)", "0|0.8|2", "0.8|2|3", "1|-1.25|0"),
    table(
        "From (m),To (m),Length (m),Gradient (‰)",
        "2000|800|0",
        "3000|2000|800",
        "1000|1200|800",
        "0|-12.5|10",
    ),
    table("Start (m),Length,Gradient (‰)", FROM, "800|1200|1000", "10|-12.5|0"),
    table("To (m),Length (m),Gradient (‰)", TO, "800|1200|1000", "10|-12.5|0"),
    table("序号,坡长(m),坡度(‰)", "1|2|3", "800|1200|1000", "10|-12.5|0"),
    "Chainage (m),,Gradient (1 in),\nFrom,To,Rise,Fall\n0,800,100,\n800,2000,,80\n2000,3000,0,\n",
    table(f"{OWN},Height (m),Remarks", M, SIGNED, "100|108|93|93", "cutting|||"),
    table("From (m),To (m),Gradient (‰),Level (m)", FROM, TO, "10|-12.5|0", "108|93|93"),
    table("position_m,gradient_permil,Gradient (1 in)", M, SIGNED, "100|80|0|0"),
    table(f"{OWN},Elevation", M, SIGNED, "328.1|354.3|305.1|305.1"),
]


@pytest.mark.parametrize("text", SILENTLY, ids=lambda text: text.partition("\n")[0])
def test_a_convention_is_read_without_a_word(read, text):
    line = read(text)
    assert (profile(line), line.notes) == (PROFILE, ())


WARNED = [
    (table("km,Gradient (‰)", "3|2|0.8|0", "0|12.5|-10|"), "'km' falls"),
    (table("From km,To km,Gradient (‰)", "3|2|0.8", "2|0.8|0", "0|12.5|-10"), "falls"),
    (
        table("Length (m),Distance (m),Gradient (‰)", "800|1200|1000", TO, "10|-12.5|0"),
        "where each section ends",
    ),
    (table("No,Length (m),Gradient (‰)", "1|2|3|Total", "800|1200|1000|3000", "10|-12.5|0|-2.3"), "line 5"),
    (table(f"{OWN},Height (m)", M, UNSIGNED, "100|108|93|93"), "line 3: .* sign is taken from the heights"),
    (table(f"{OWN},Height (m)", M, SIGNED, "100|108|93|99"), "line 4: .* 'Height .m.' gives 6.0"),
    (table("position_m,Grade,Height (m)", M, "1|-1.25|0|0", "100|108|93|93"), "taken as percent"),
    (table("position_m,Height (m)", M, "100|108|93|93"), "worked out from the column"),
    (table(f"{OWN},Length (m)", M, SIGNED, "800|1250|1000|"), "line 3: the column 'Length .m.' gives 1250"),
    (table(f"{OWN},Soil", M, SIGNED, "clay|rock|clay|"), "the column 'Soil' is not read"),
    (table(f"{OWN},Average speed (km/h)", M, SIGNED, LIMITS), "the column 'Average speed"),
    (table(f"{OWN},Vertical curve radius (m)", M, SIGNED, "|5000|8000|"), "the column 'Vertical curve"),
    (table(f"{OWN},Remarks", M, SIGNED, "|20 km/h on the bridge||"), "line 3: the column 'Remarks'"),
    (table(f"{OWN},limit_kmh", M, SIGNED, "40|||"), "line 2: the limit of 40 km/h holds for only 800 m"),
    (table(f"{OWN},Notes", M, SIGNED, LIMITS), "the column 'Notes' is not read"),
    (table(f"{OWN},Level", M, SIGNED, "no|no|yes|"), "the column 'Level' is not read"),
    (table(f"{OWN},Notes", FROM, "10|-12.5|0", TO), "read as each section's end"),
    (table(f"{OWN},km", M, SIGNED, "10|10.8|12.3|13.3"), "the column 'km' is not read"),
    ("At most 25 mph\n" + table(OWN, M, SIGNED), "the remark 'At most 25 mph' is not read"),
    ("-500,3\n" + table(OWN, M, SIGNED), "line 1 holds figures above the titles"),
]


@pytest.mark.parametrize(("text", "warning"), WARNED, ids=[warning for _, warning in WARNED])
def test_a_doubt_is_settled_aloud(read, text, warning):
    line = read(text)
    assert profile(line) == PROFILE
    assert re.search(warning, "\n".join(line.notes))


TITLES = (
    "Permissible speed (km/h)|Line speed km/h|Max. speed [kph]|PSR (km/h)|V max (km/h)|SpeedLimitKmh|km/h"
    "|Höchstgeschwindigkeit (km/h)|zul. Geschwindigkeit|Streckengeschwindigkeit in km/h|VzG|Vitesse limite (km/h)"
    "|Vitesse maximale autorisée|Límite de velocidad (km/h)|Velocidad máxima|Velocidade máxima autorizada (km/h)"
    "|VMA|Prędkość dopuszczalna [km/h]|Ograniczenie prędkości|Допускаемая скорость, км/ч|Ограничение скорости"
    "|Обмеження швидкості, км/год|Допустима швидкість|限速(km/h)|线路允许速度（公里/小时）|最高速度|limit_khm"
)


@pytest.mark.parametrize("title", TITLES.split("|"))
def test_a_limit_is_known_by_its_usual_titles(read, title):
    assert limits(read(table(f"position_m;gradient_permil;{title}", M, SIGNED, LIMITS, mark=";"))) == [
        80,
        40,
        60,
    ]


@pytest.mark.parametrize(
    ("header", "columns", "forward", "reverse"),
    [
        ("limit_kmh", ["80|25 mph|60|"], [80, 40.2336, 60], None),
        ("limit_kmh", ["80|do.|60|"], [80, 80, 60], None),
        ("limit_kmh", ["80/100|60/40|60|"], [80, 40, 60], None),
        ("Passenger (km/h),Freight (km/h)", ["100|40|60|", "80|50||"], [80, 40, 60], None),
        ("limit_kmh,Limit (mph)", ["80|40|65|", "50|25|40|"], [80, 40, 65], None),
        ("limit_kmh,TSR (km/h)", [LIMITS, "|20||"], [80, 20, 60], None),
        ("Vmax Hin (km/h),Vmax Rück (km/h)", [LIMITS, "70|70|70|"], [80, 40, 60], [70, 70, 70]),
        ("上行限速(km/h),下行限速(km/h)", [LIMITS, "70|70|70|"], [70, 40, 60], None),
    ],
)
def test_several_limits(read, header, columns, forward, reverse):
    line = read(table(f"{OWN},{header}", M, SIGNED, *columns))
    assert (limits(line), limits(line, reverse=True)) == (forward, reverse or forward)


REFUSED = [
    (table(f"{OWN},Sebesség (km/h)", M, SIGNED, LIMITS), "'Sebesség .* a limit", {"columns": {"limit": "3"}}),
    (table(f"{OWN},V1", M, SIGNED, LIMITS), "'V1' .* a limit; .*line.ignore=3", {"columns": {"ignore": "V1"}}),
    (table(f"{OWN},limit_kmh,Wet limit", M, SIGNED, LIMITS, "|20||"), "'Wet limit'", {"columns": {"limit": "3"}}),
    (table(f"{OWN},limit_kmh,Freight", M, SIGNED, LIMITS, "60|30|60|"), "'Freight'", {"columns": {"ignore": "4"}}),
    (table(f"{OWN},Limit", M, SIGNED, "80|25 mph|60|"), "--unit line.limit=", {"units": {"limit": "km/h"}}),
    (table(f"{OWN},Irány", M, SIGNED.replace("-12.5", "12.5"), "E|L||"), "'Irány' .* which fall", None),
    (table(f"{OWN},Downhill?", M, UNSIGNED, "no|yes|no|no"), "'Downhill.' .* which fall", None),
    (table(f"{OWN},Lutning", M, UNSIGNED, "stigning|medlut||"), "'Lutning' .* which fall", None),
    (table(f"{OWN},Height difference (m)", M, UNSIGNED, "8|-15|0|"), "'Height difference .* which fall", None),
    (table(f"{OWN},Direction", M, UNSIGNED, "Down|Down|Down|Down"), "'Direction'", None),
    (table(f"{OWN},Rise/Fall", M, SIGNED, "R|R|L|L"), "line 3: .* said to be rising", {"columns": {"sense": "none"}}),
    (table(f"{OWN},Rise/Fall", M, UNSIGNED, "R||L|L"), "line 3: does not say whether", None),
    (table(f"{OWN},Rise/Fall", M, UNSIGNED, "R|X|L|L"), "'Rise/Fall'", None),
    (table(f"{OWN},Fall (‰)", M, "10|0|0|0", "|12.5||"), "'Fall .‰.'", None),
    (table(f"{OWN},Gradient 2019 (‰)", M, SIGNED, "10|-20|0|0"), "a gradient", {"columns": {"gradient": "2"}}),
    (table("km,Gefälle (‰)", KM, "-10|12.5|0|0"), "line.fall=", {"columns": {"fall": "2"}}),
    (table("km,Grade In (%)", KM, "0|1|-1.25|0"), "line.gradient_in=", {"columns": {"gradient_in": "2"}}),
    (table("km,Grade In (%),Grade Out (%)", KM, "0|1|-2|0", "1|-1.25|0|0"), "line 3", {"columns": {"gradient_in": "none"}}),
    (table("km,Up (‰),Down (‰)", KM, SIGNED, "-10|12.5|0|0"), "not one rise", {"columns": {"gradient": "2"}}),
    ("Positive gradients fall\n" + table(OWN, M, "-10|12.5|0|0"), "turn the gradients", {"columns": {"fall": "2"}}),
    (table(f"{OWN},RL (m)", M, "-10|12.5|0|0", "100|108|93|93"), "signs turned", {"columns": {"fall": "2"}}),
    (table(f"{OWN},RL (m)", M, "1|-1.25|0|0", "100|108|93|93"), "ten times", {"units": {"gradient": "percent"}}),
    (table(f"{OWN},RL (m)", M, "0|10|-12.5|0", "100|108|93|93"), "one row", {"columns": {"gradient_in": "2"}}),
    (table("km,Versatz,gradient_permil", "0|0|2|3", "0|800|0|0", SIGNED), "'Versatz' .* a position",
     {"columns": {"position_part": "2"}, "units": {"position_part": "m"}}),
    (table("km,Gradient (‰),km,Limit (km/h)", KM, SIGNED, "0|1.5|2.2|3", LIMITS), "'km' .* a position", None),
    (table("Distance (m),Gradient (‰)", "800|1200|1000", "10|-12.5|0"), "line.length=", {"columns": {"length": "1"}}),
    (table(OWN, "3000|2000|800|0", "0|12.5|-10|0"), "does not rise", {"columns": {"position": "position_m"}}),
    (table("Chainage (m),gradient_permil", "0+00|8+00|20+00|30+00", SIGNED), "100 ft", None),
    (table("Miles,Gradient (1 in)", "0.00|0.20|1.10|2.60", "100|-80|0|0"), "miles.chains", None),
    (table("Miles,Chains,Gradient (1 in)", "0|0|1|2", "0|85|10|0", "100|-80|0|0"), "under 80", None),
    (table("from_m,to_m,gradient_permil", FROM, TO, "10|-12.5|0") + "from_m,to_m,limit_kmh\n0,300,40\n", "second table", None),
    (table("from_m,to_m,gradient_permil", "0|0", "900|900", "10|-10"), "two tracks", None),
    (table(f"{OWN},lat,lon", "0|0.8|2|3", SIGNED, "50|50.0072|50.018|50.027", "8|8|8|8"), "as far apart",
     {"units": {"position": "km"}}),
]  # fmt: skip


@pytest.mark.parametrize(("text", "cause", "cure"), REFUSED, ids=[cause for _, cause, _ in REFUSED])
def test_what_could_change_the_line_is_refused_until_it_is_settled(read, text, cause, cure):
    with pytest.raises(InputError, match=cause):
        read(text)
    if cure:
        assert profile(read(text, **cure)) == PROFILE


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("Mileage", ["0m 10ch|1m|2m 60ch"], {}),
        ("Mileage", ["0M 10C|1M 00C|2M 60C"], {}),
        ("Mileage", ["0m 220y|1m 0y|2 miles 1320 yd"], {}),
        ("Mileage (m.ch)", ["0.10|1|2.6"], {}),
        ("Miles", ["0.0220|1.0000|2.1320"], {"units": {"position": "miles.yards"}}),
        ("Miles", ["0.125|1|2.75"], {}),
        ("From (miles),To (miles)", ["0.10|1", "1|2.60"], {"units": {"position": "miles.chains"}}),
        ("Miles,Chains", ["0|1.0E+00|2", "10|0|60"], {}),
        ("Chainage (ch)", ["10|80|220"], {}),
        ("Milepost", ["0.125|1|2.75"], {}),
        ("M,Ch", ["0|1|2", "10|0|60"], {}),
        ("Miles,Yards", ["0|1|2", "220|0|1320"], {}),
        ("From miles,From chains,To miles,To chains", ["0|1", "10|0", "1|2", "0|60"], {}),
        ("Station (ft)", ["6+60|52+80|145+20.00"], {}),
    ],
)
def test_imperial_positions(read, header, columns, options):
    gradients = "|".join("123"[: columns[0].count("|") + 1])
    line = read(table(f"{header},gradient_permil", *columns, gradients), **options)
    assert [row.position_m for row in line.rows] == pytest.approx([201.168, 1609.344, 4425.696])


def test_distances_that_may_be_lengths_get_a_warning(read):
    assert "line.length=Distance (m)" in read("Distance (m),Gradient (%)\n800,1\n1200,-1\n").notes[0]


def test_overlaps_and_gaps_are_settled_on_the_safe_side(read):
    line = read("from_m,to_m,gradient_permil,limit_kmh\n0,900,10,40\n800,2000,-12.5,80\n2100,3000,5,60\n")
    overlap, gap = line.row_at(850), line.row_at(2050)
    assert (overlap.gradient_permil, overlap.gradient_sd_permil, overlap.limit_kmh) == (-12.5, 22.5, 40)
    assert (gap.gradient_permil, gap.limit_kmh) == (-12.5, 60)
    assert gap.gradient_sd_permil >= UNSURVEYED_SD_PERMIL
    assert ["line 4: a gap" in line.notes[0], "line 3: overlaps" in line.notes[1]] == [True, True]


SHEETS = {
    "Readme": "Kept by the permanent way office",
    "Stations": "Name,km\nEnd,3\nMill,1.2\nTown,0",
    "Gradients": table("From (m),To (m),Gradient (‰)", FROM, TO, "10|-12.5|0"),
    "Limits": "km,Speed (km/h)\n0,80\n0.8,40\n2,60",
    "Curves": "Start (m),Length (m),Radius (m),Hand\n500,400,300,L",
}


def test_a_workbook_is_joined_from_its_sheets(read):
    line = read(workbook(SHEETS))
    assert (profile(line), limits(line), line.notes) == (PROFILE, [80, 40, 60], ())
    assert [(row.position_m, row.stop) for row in line.stops] == [(0, "Town"), (1200, "Mill"), (3000, "End")]
    assert [line.row_at(at_m).radius_m for at_m in (499, 500, 899, 900)] == [0, 300, 300, 0]


@pytest.mark.parametrize(
    ("sheet", "text", "expected", "warning"),
    [
        (
            "Limits",
            "from_m,to_m,limit_kmh\n0,1500,80\n1300,2000,40\n2600,3000,60",
            [80, 40, 40],
            "row 4: a gap",
        ),
        ("Limits", "from_m,to_m,limit_kmh\n0,900,80\n900,1500,\n1500,3000,60", [80, 60, 60], "row 4: a gap"),
        ("Limits", "from_m,to_m,limit_kmh\n1300,1500,40", [None, 40, None], "as restrictions"),
        ("Limits", "km,limit_kmh\n3,60\n2,40\n0.8,80", [80, 40, 60], "'km' falls"),
        ("Works", "from_m,to_m,limit_kmh,Cause\n300,500,20,slip", [20, 40, 60], "the column 'Cause'"),
        ("Costs", "Year,Sum\n2020,5", [80, 40, 60], "sheet 'Costs': this sheet is not read"),
        ("Stations", "Station,km\nYard,3.2", [80, 40, 60], "a gap from 3000 to 3200 m"),
    ],
)
def test_a_sheet_that_does_not_fit_is_reported(read, sheet, text, expected, warning):
    line = read(workbook(SHEETS | {sheet: text}))
    assert limits(line) == expected
    assert warning in "\n".join(line.notes)


@pytest.mark.parametrize(
    ("sheet", "text", "cause"),
    [
        ("Speed limits", "A,B,C\n0,500,20", "could change a gradient or a limit"),
        ("Sheet3", "km,X\n0,40\n1,25", "could change a gradient or a limit"),
        ("Old", table(OWN, M, UNSIGNED), "other gradients than the sheet"),
        ("Works", "from_m,to_m,limit_kmh\n0.3,2.5,20", "check the unit"),
        ("Works", "km,Direction,limit_kmh\n0,Up,80\n1,Down,30\n1.1,Up,70", "'Direction'"),
    ],
)
def test_a_sheet_that_could_change_the_line_is_refused_until_it_is_left_out(read, sheet, text, cause):
    content = workbook(SHEETS | {sheet: text})
    with pytest.raises(InputError, match=cause):
        read(content)
    assert limits(read(content, sheet="Gradients, Limits")) == [80, 40, 60]
    assert "is hidden" in read(workbook(SHEETS | {sheet: text}, hidden=[sheet])).notes[0]


def test_merged_titles_and_cells(read):
    text = "Branch line 7\nkm,Gradient (1 in),Limit (km/h),,Station\n,,Forward,Reverse,\n"
    text += "0,100,80,,Town\n0.4,100,,,\n0.8,-80,40,30,\n2,0,60,,\n3,0,,,End"
    line = read(
        workbook({"Line": text}, ["A1:E1", "A2:A3", "B2:B3", "C2:D2", "E2:E3", "C4:D5", "E4:E5", "D6:D7"])
    )
    assert (profile(line), limits(line), limits(line, reverse=True)) == (PROFILE, [80, 40, 60], [80, 30, 30])
    assert ([row.stop for row in line.stops], line.notes) == (["Town", "End"], ())


@pytest.mark.parametrize(
    "title",
    ["Vel. máx. (km/h)", "VL", "Vmax", "Vmax [km/h] tor 1", "Timetable speed (km/h)", "Northbound (km/h)"],
)
def test_further_titles_of_a_limit(write, title):
    line = read_line(write("line.csv", table(f"P.K. (km),Gradient (‰),{title}", KM, SIGNED, LIMITS)))
    assert (profile(line), limits(line)) == (PROFILE, [80, 40, 60])


def test_a_column_may_give_each_rows_unit(write):
    columns = M, "10|-1.25|0|0", "‰|%|%|", "50|40|60|60", "mph|km/h|do.|"
    line = read_line(write("line.csv", table("position_m,Gradient,Unit,Limit (mph),Speed unit", *columns)))
    assert (profile(line), line.notes) == (PROFILE, ())
    assert limits(line) == pytest.approx([80.4672, 40, 60])


def test_a_cant_in_inches(write):
    line = read_line(write("line.csv", table(f"{OWN},Superelevation (in)", M, SIGNED, "|3||")))
    assert (line.rows[1].cant_mm, line.notes) == (76.2, ())


def test_a_named_column_whose_title_says_otherwise_gets_a_warning(write):
    path = write("line.csv", table("To (km),Downhill grade along track (‰)", KM, UNSIGNED))
    said = " ".join(read_line(path, ReadOptions(columns={"position": "1", "gradient": "2"})).notes)
    assert "one section late" in said
    assert "line.fall=" in said
