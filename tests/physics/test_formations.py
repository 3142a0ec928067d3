"""A load that changes the train's vehicles or its length, against a vehicle file written for it."""

import re
from functools import cache
from pathlib import Path
from random import Random

import pytest

import brakepoint as bp
from brakepoint.errors import InputError
from brakepoint.line import Line, Row
from brakepoint.physics.plausibility import vehicle_warnings
from brakepoint.physics.train import Train
from brakepoint.prediction.by_firmware import ask_target
from brakepoint.prediction.question import Question
from brakepoint.tables import build_tables
from brakepoint.tables.container import open_tables, read_about
from brakepoint.targets.in_process import InProcess
from brakepoint.vehicle import load_vehicle, parse_vehicle, vehicle_text
from brakepoint_firmware import frames, query, tables
from brakepoint_firmware.route import target_rows
from support import make_vehicle

TOP = """name = "Mixed train"
max_speed_kmh = 60
traction = { force_kn = 150, power_kw = 900, driven_share = 0.2 }
"""
ENGINE = """[[consist]]
name = "engine"
locomotive = "head"
mass_t = 80
length_m = 15
axles = 4
rotating_mass_factor = 1.15
resistance = { model = "ptr-locomotive" }
brakes.service = { force_table_kn = [[20, 62], [70, 48]], delay_s = 0.5, ramp_s = 2 }
brakes.emergency = { force_kn = 80, delay_s = 0.5 }
"""
COACHES = """[[consist]]
name = "coach"
count = {count}
brakes_cut_out = {cut_out}
mass_t = 30
payload_t = 6
length_m = 20
axles = 4
rotating_mass_factor = 1.04
resistance = {{ model = "davis", unit = "N", speed_unit = "m/s", a = 500, b = 5, c = 0.6 }}
brakes.service = {{ force_kn = 28, delay_s = 2, ramp_s = 5 }}
brakes.emergency = {{ brake_percent = 110, position = "passenger-P" }}
"""
LOADS = """[loads]
two = { counts = { coach = 2 } }
light = { counts = { coach = 0 } }
nine = { counts = { coach = 9 }, brakes_cut_out = { coach = 2 } }
"""


def written(count, cut_out=0, more=""):
    return TOP + ENGINE + (COACHES.format(count=count, cut_out=cut_out) if count else "") + more


MIXED = parse_vehicle(written(6, more=LOADS))
SUMMIT = Line(
    (
        Row(0, 25),
        Row(400, -25, 300),
        Row(700, -5, limit_kmh=20),
        Row(750, 10, limit_kmh=50, gradient_sd_permil=2),
        Row(850, 0, limit_kmh=30),
        Row(1400, 0),
    ),
    "summit",
)


@cache
def mixed_tables():
    return build_tables(MIXED, SUMMIT).content


def distances_m(brakes):
    return [m for brake in brakes.values() for m in (brake.distance_m, brake.safe_distance_m)]


@pytest.mark.parametrize(("load", "count", "cut_out"), [("two", 2, 0), ("light", 0, 0), ("nine", 9, 2)])
def test_a_formation_stops_as_a_file_written_for_it(load, count, cut_out):
    own = parse_vehicle(written(count, cut_out))
    train = Train(MIXED, load)
    assert (train.mass_kg, train.length_m) == (80_000 + 36_000 * count, 15 + 20 * count)
    assert train.axles == 4 + 4 * count
    formed, alone = InProcess(mixed_tables()), InProcess(build_tables(own, SUMMIT).content)
    for at_m, reverse, rail in [(380, False, "dry"), (450, False, "leaves"), (420, True, "wet")]:
        asked = {"speed_kmh": 45, "line": SUMMIT, "at_m": at_m, "reverse": reverse}
        right = bp.predict(own, rail=rail, **asked).brakes
        found = bp.predict(MIXED, load=load, rail=rail, **asked).brakes
        assert distances_m(found) == pytest.approx(distances_m(right), rel=1e-6)
        on_unit, _ = ask_target(formed, Train(MIXED, load, rail), Question(**asked))
        right_on_unit, _ = ask_target(alone, Train(own, rail=rail), Question(**asked))
        assert distances_m(on_unit) == pytest.approx(distances_m(right_on_unit), rel=0.001)
        assert distances_m(on_unit)[::2] == pytest.approx(distances_m(right)[::2], rel=0.01)


def test_the_engine_keeps_its_driven_weight():
    pulls_n = [Train(MIXED, load, "leaves").traction_n(1.0) for load in MIXED.load_names]
    assert pulls_n == pytest.approx([pulls_n[0]] * 4)
    assert pulls_n[0] < 150_000


def test_a_limit_holds_until_the_tail_of_each_formation_is_clear():
    source = open_tables(mixed_tables())

    def limits(key):
        count, *words = source.section(tables.LIMITS, key)
        return [(mm / 1000, round(mm_s * 0.0036)) for mm, mm_s in zip(words, words[count:], strict=False)]

    assert limits(0) == [(0, 60), (700, 20), (750 + 195, 30)]
    assert limits((2 + 1) << 1) == [(0, 60), (700, 20), (750 + 15, 50), (850, 30)]
    assert [bool(source.offset(tables.LIMITS, (load + 1) << 1 | 1)) for load in range(5)] == [1, 1, 1, 0, 0]
    places_mm = source.section(tables.TARGET_ROWS, 0)[:: target_rows.ROW_WORDS]
    assert list(places_mm) == [700_000, 850_000, 1_400_000]
    constants = [source.section(tables.CONSTANTS, load) for load in range(5)]
    assert [words[tables.LENGTH_MM] / 1000 for words in constants] == [135, 55, 15, 195, 195]
    assert {words[tables.LOAD_COUNT] for words in constants} == {4}
    about = read_about(mixed_tables())
    assert (about["formations"], about["loads"]) == (True, ["default", "two", "light", "nine"])
    assert about["shown_loads"] == ["DEFAULT", "TWO", "LIGHT", "NINE", "CONFIRM?"]


def test_plain_loads_need_no_confirming():
    content = build_tables(make_vehicle(more="[loads.full]\nmass_t = 120")).content
    assert "formations" not in read_about(content)
    assert not open_tables(content).offset(tables.CONSTANTS, 2)


@cache
def trailers():
    text = (Path(__file__).parents[1] / "cases/vehicles/trailers.toml").read_text(encoding="utf-8")
    return parse_vehicle(text.replace("mass_t = 92", "mass_t = 92\nlength_m = 42.6\naxles = 8"))


def test_a_load_of_its_own_length_feels_a_summit_as_a_vehicle_that_long():
    loaded = Train(trailers(), "t3_unbraked")
    assert (loaded.length_m, loaded.axles, Train(trailers(), "t1_unbraked").length_m) == (42.6, 8, 12.6)
    own = trailers().model_copy(update={"mass_t": 92, "length_m": 42.6, "loads": {}})
    asked = {"speed_kmh": 20, "line": SUMMIT, "at_m": 400}
    found = bp.predict(trailers(), load="t3_unbraked", **asked).brakes
    assert distances_m(found) == pytest.approx(distances_m(bp.predict(own, **asked).brakes))


def test_a_consists_own_length_stretches_its_groups():
    vehicle = parse_vehicle(written(2, more="[loads.long]\nlength_m = 110"))
    engine, coach = 80 / 152 / 30, 36 / 152 / 40  # shares of the mass in a metre
    steps = [(0, engine), (30, coach - engine), (110, -coach)]
    assert Train(vehicle, "long").mass_steps() == [pytest.approx(step) for step in steps]


@pytest.mark.parametrize("name", ["mixed", "heritage", "alike but for length"])
def test_until_it_is_confirmed_no_formation_stops_later(name):
    vehicle = {"mixed": MIXED, "heritage": load_vehicle("heritage")}.get(name) or make_vehicle(
        max_speed_kmh=30,
        service="force_kn = 60\ndelay_s = 1\nramp_s = 2",
        more="[loads.long]\nlength_m = 150",
    )
    target = InProcess(mixed_tables() if name == "mixed" else build_tables(vehicle, SUMMIT).content)
    count, random, longest, excesses = len(vehicle.load_names), Random(17), set(), []
    for _ in range(300):
        is_on_line = random.random() < 0.5
        gradient_ppm = round(random.choice([30_000, 120_000]) * random.uniform(-1, 1))
        speed_mm_s = round(random.random() ** 2 * 1.2 * vehicle.max_speed_kmh / 0.0036)
        asked = [random.randrange(3), random.choice([tables.SERVICE, tables.EMERGENCY]), speed_mm_s, 0, 0]
        asked += [frames.UNKNOWN if is_on_line else gradient_ppm, random.randrange(1_400_000)]
        asked.append(random.choice([1, -1]))
        answers = target.answers([[load, *asked] for load in range(count + 1)])
        # At a crawl, the unit's integers decide how much of the position's margin any load gets.
        for word in (query.ANSWER_DISTANCE_MM, query.ANSWER_SAFE_MM)[: 1 + (speed_mm_s > 555)]:
            *formed, unconfirmed = [one[word] if one[word] >= 0 else float("inf") for one in answers]
            assert unconfirmed >= max(formed), asked
            if 5000 < max(formed) < float("inf"):
                longest.add(formed.index(max(formed)))
                excesses.append(unconfirmed / max(formed))
    assert len(longest) > 1
    assert sorted(excesses)[len(excesses) // 2] < 1.2


def test_the_heritage_trains_tables_fit_a_small_heap():
    source = open_tables(build_tables(load_vehicle("heritage")).content)
    assert sum(4 * len(source.buffer(tables.FORCES, 255, mode)) for mode in range(3)) < 10_000


def test_a_load_that_restates_the_file_is_the_default():
    vehicle = parse_vehicle(written(6, more=LOADS + "six = { counts = { coach = 6 } }"))
    assert vehicle.load_names == ["six", "two", "light", "nine"]


WHOLE_BRAKES = """brakes.service = { force_kn = 150, delay_s = 1 }
brakes.emergency = { force_kn = 160, delay_s = 1 }
"""


def without(key, text):
    return re.sub(rf"^{key}.*\n", "", text, flags=re.MULTILINE)


@pytest.mark.parametrize(
    ("text", "load", "said"),
    [
        (written(6), "counts = { coaches = 2 }", "did you mean 'coach'"),
        (written(6), "counts = 2", "as in { coach = 2 }"),
        (written(6), "counts = { coach = true }", "as in { coach = 2 }"),
        (written(6), "counts = { coach = -1 }", "at least 0"),
        (written(6), "counts = { coach = 200 }", "4015 m long"),
        (written(6), "counts = { coach = 0, engine = 0 }", "leaves no vehicle"),
        (written(6), "counts = { coach = 2 }\nmass_t = 150", "no mass_t"),
        (written(6), "counts = { coach = 2 }\naxles = 12", "axles is the sum"),
        (written(6), "counts = { coach = 2 }\nbrakes_cut_out = { coach = 3 }", "has only 2"),
        (written(6), "counts = { coach = 0 }\nbrakes_cut_out = { engine = 1 }", "a working service brake"),
        (written(6) + ENGINE, "counts = { engine = 2 }", "several groups"),
        (WHOLE_BRAKES + without(r"brakes\.", written(6)), "brakes_cut_out = { coach = 1 }", "keep its force"),
        (vehicle_text("dgk"), "counts = { coach = 2 }", "needs a [[consist]]"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_a_formation_that_cannot_be_is_refused(text, load, said):
    with pytest.raises(InputError, match=re.escape(said)):
        parse_vehicle(f"{text}\n[loads.today]\n{load}")


@pytest.mark.parametrize(
    ("top", "key", "said"),
    [
        (WHOLE_BRAKES, r"brakes\.", "[brakes.service] keeps the whole train's force"),
        (WHOLE_BRAKES.replace("force_kn = 1", "deceleration_ms2 = 0."), r"brakes\.", None),
        ('resistance = { model = "sauthoff", wagons = 6 }\n', "resistance", "[resistance] is still"),
        ('resistance = { model = "ptr-coach" }\n', "resistance", None),
    ],
    ids=["a force", "a deceleration", "by wagons", "by mass"],
)
def test_a_figure_for_the_whole_train_that_cannot_follow_gets_a_warning(top, key, said):
    vehicle = parse_vehicle(top + without(key, written(6, more="[loads.two]\ncounts = { coach = 2 }")))
    found = [warning for warning in vehicle_warnings(Train(vehicle)) if "whole train" in warning]
    assert f"with the load 'two', {said}" in found[0] if said else not found


def test_a_length_that_is_one_vehicles_gets_a_warning():
    vehicle = parse_vehicle(written(4, more="[loads.six]\ncounts = { coach = 6 }\nlength_m = 20\n"))
    assert "length_m is 20, but its vehicles make 135 m" in " ".join(vehicle_warnings(Train(vehicle)))
