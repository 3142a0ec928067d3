"""The safe distance's margins, against the first-order reliability method in floating point.

The predictor is a stand-in that notes how it was set. test_core.py holds the real one to closed forms.
"""

import math
import random
from collections import Counter
from types import SimpleNamespace

import pytest

from brakepoint_firmware import kernel, tables
from brakepoint_firmware import margin as margin_module
from brakepoint_firmware.compat import words
from brakepoint_firmware.fixed import SMALL_INT_MAX, root
from brakepoint_firmware.frames import NEVER, UNKNOWN
from brakepoint_firmware.margin import Margin

RELIABILITY = 716 / 256  # 2.8, as nearly as the firmware counts
TABLE = "a brake's table"
NO_LINE = -1


class Predictor:
    """Takes the vehicle's constants by name. Its marches give `answers`, in turn."""

    def __init__(self, answers=(), **keys):
        self.constants, self.job = words(tables.CONSTANT_WORDS), words(kernel.JOB_WORDS)
        self.brake = 1000  # mm/s^2, or a function of the speed
        self.drag = self.last_slope = self.line_doubt_ppm = self.weakening = self.tilt_ppm = 0
        self.has_doubts, self.line_end_mm = 0, math.inf
        self.answers, self.marches = list(answers), []
        for name, value in keys.items():
            if name.isupper():
                self.constants[getattr(tables, name)] = value
            else:
                setattr(self, name, value)
        self.relax()

    def relax(self):
        self.job[:] = words(kernel.JOB_WORDS)
        self.reaction, self.headroom_mm_s, self.is_distrusted = None, 0, False

    def react(self, reaction_ms, push_mm_s2):
        self.reaction = (reaction_ms, push_mm_s2)

    def distrust_line(self):
        self.is_distrusted = True
        return self.has_doubts

    def brake_mm_s2(self, table, speed_mm_s):
        assert table == TABLE
        assert type(speed_mm_s) is int
        return self.brake(speed_mm_s) if callable(self.brake) else self.brake

    def drag_mm_s2(self, speed_mm_s):
        assert speed_mm_s >= 0
        return self.drag

    def last_slope_ppm(self):
        return self.last_slope

    def overruns_line(self, distance_mm):
        assert type(distance_mm) is int
        return distance_mm > self.line_end_mm

    def distance_mm(self, table, speed_mm_s, end_speed_mm_s, later_mm=0):
        assert table == TABLE
        self.marches.append({"start": (speed_mm_s, later_mm), "end_mm_s": end_speed_mm_s, **self.setting()})
        return self.answers.pop(0)

    def setting(self):
        return {
            "weakening": self.job[kernel.WEAKENING],
            "descent_ppm": -self.job[kernel.TILT_PPM],
            "beyond_ppm": -self.job[kernel.TILT_BEYOND_PPM],
            "late_ticks": self.job[kernel.LATE_TICKS],
            "reaction": self.reaction,
            "headroom_mm_s": self.headroom_mm_s,
            "is_distrusted": self.is_distrusted,
        }


def widened(predictor, speed_sd=0, gradient_sd=0, position_sd=0, is_sliding=0, descent_ppm=0):
    margin = Margin(predictor)
    margin.widen(speed_sd, gradient_sd, position_sd, is_sliding, descent_ppm)
    return margin


@pytest.fixture(autouse=True)
def _roots_are_of_small_ints(monkeypatch):
    def checked_root(value):
        assert type(value) is int
        assert 0 <= value <= SMALL_INT_MAX
        return root(value)

    monkeypatch.setattr(margin_module, "root", checked_root)


def lean(speed=20000, end=0, over=200_000, push=0, widen=(), **vehicle):
    """The design point, in the firmware's units."""
    predictor = Predictor(**vehicle)
    margin = widened(predictor, **dict(widen))
    margin.lean(TABLE, speed, end, over, push)
    reaction_ms, pushed_mm_s2 = predictor.reaction
    found = {
        "reaction_ms": reaction_ms,
        "faster_mm_s": margin.faster_mm_s,
        "further_mm": margin.further_mm,
        "net_mm_s2": margin.net_mm_s2,
    }
    assert all(type(value) is int for value in found.values())
    assert (pushed_mm_s2, predictor.headroom_mm_s) == (push, speed + margin.faster_mm_s)
    assert predictor.is_distrusted
    return SimpleNamespace(**predictor.setting(), **found)


def moved(deviation):
    return int(RELIABILITY * deviation)


@pytest.mark.parametrize(
    ("vehicle", "widen", "moves"),
    [
        ({}, {}, {}),
        ({"BRAKE_SD_PERMIL": 50}, {}, {"weakening": moved(0.05 * 4096)}),
        ({"BRAKE_SD_PERMIL": 50}, {"is_sliding": 4}, {"weakening": moved(0.15 * 4096)}),
        ({"BRAKE_SD_PERMIL": 200}, {"is_sliding": 4}, {"weakening": moved(0.2 * 4096)}),
        ({"BRAKE_SD_PERMIL": 400}, {}, {"weakening": 4000}),
        ({"weakening": 1024}, {}, {"weakening": 1024}),
        ({"weakening": 2048, "BRAKE_SD_PERMIL": 50}, {}, {"weakening": 2048 + moved(0.05 * 2048)}),
        ({"TIME_SD_MS": 256}, {}, {"late_ticks": moved(0.256 * 4096)}),
        ({"TIME_SD_MS": 300, "REACTION_SD_MS": 300, "REACTION_MS": 1500}, {}, {"reaction_ms": 2339}),
        ({"SPEED_SD_MM_S": 140}, {}, {"faster_mm_s": moved(140)}),
        ({"SPEED_SD_MM_S": 300}, {"speed_sd": 400}, {"faster_mm_s": moved(500)}),
        ({"POSITION_SD_MM": 3000}, {"position_sd": 4000}, {"further_mm": moved(5000)}),
        ({"POSITION_SD_MM": 3000}, {}, {"further_mm": moved(3000)}),
        ({"POSITION_SD_MM": 3000, "line_doubt_ppm": 5000}, {"position_sd": NO_LINE}, {}),
        ({"GRADIENT_SD_PPM": 3000}, {"gradient_sd": 4000}, {"descent_ppm": moved(5000)}),
        ({"line_doubt_ppm": 3000}, {"gradient_sd": 4000}, {"descent_ppm": moved(5000)}),
        ({"GRADIENT_SD_PPM": 1000}, {"descent_ppm": 25000}, {"descent_ppm": 25000 + moved(1000)}),
        ({"GRADIENT_SD_PPM": 1000}, {"descent_ppm": 239_000}, {"descent_ppm": 240_000}),
    ],
)
def test_an_input_that_alone_is_uncertain_moves_by_all_of_the_reliability(vehicle, widen, moves):
    point = lean(widen=widen, **vehicle)
    names = ("weakening", "late_ticks", "reaction_ms", "faster_mm_s", "further_mm", "descent_ppm")
    assert {name: getattr(point, name) for name in names if getattr(point, name)} == moves
    assert point.beyond_ppm == point.descent_ppm


@pytest.mark.parametrize(
    ("declared_mm", "more_mm", "combined_mm"),
    [
        (30001, 0, 30001),
        (0, 19999, 19999),
        (1, 20000, 20000),
        (0, 20031, 20000),  # a large one is counted in 32s,
        (0, 20001, 20000),
        (8570, 11430, 14286),
        (0, 20032, 20032),
        (24000, 32000, 40000),
        (0, 1_000_000, 1_000_000),  # so that its square is a small int
    ],
)
def test_independent_deviations_add_as_squares(declared_mm, more_mm, combined_mm):
    assert lean(POSITION_SD_MM=declared_mm, widen={"position_sd": more_mm}).further_mm == moved(combined_mm)


@pytest.mark.parametrize(
    ("last_slope", "descent_ppm", "beyond_ppm"),
    [(0, 0, 25000), (10000, 0, 35000), (-10000, 0, 15000), (-40000, 0, 0), (0, 30000, 30000)],
)
def test_the_track_beyond_a_lines_end_is_the_steepest_descent(last_slope, descent_ppm, beyond_ppm):
    point = lean(STEEPEST_DESCENT_PPM=25000, last_slope=last_slope, widen={"descent_ppm": descent_ppm})
    assert (point.descent_ppm, point.beyond_ppm) == (descent_ppm, beyond_ppm)


def test_a_descent_found_under_the_train_goes_on_beyond_the_lines_end():
    assert lean(STEEPEST_DESCENT_PPM=25000, tilt_ppm=-40000).beyond_ppm == 40000


def test_a_line_does_not_know_a_gradient_that_it_doubts_by_20_per_mille():
    assert margin_module.UNSURVEYED_PPM == 20 * 1000


@pytest.mark.parametrize(
    ("speed", "push", "is_uncertain"), [(0, 0, False), (1000, 0, True), (0, 500, True)], ids=str
)
def test_speed_and_position_count_unless_the_vehicle_stands_without_power(speed, push, is_uncertain):
    keys = {"speed": speed, "push": push, "over": 5000, "REACTION_MS": 2000}
    assert lean(SPEED_SD_MM_S=256, **keys).faster_mm_s == 716 * is_uncertain
    assert lean(POSITION_SD_MM=256, **keys).further_mm == 716 * is_uncertain


def down(value, step):
    return math.floor(value / step + 1e-9) * step


def design_point(speed, end, over, push, descent, brake, drag, reaction, build_up, sd):
    """In SI. Each input's move in standard deviations, the net deceleration, and the energy at stake.

    Distances are rounded up by a decimetre, and a delay costs a crawling vehicle 0.1 m/s more.
    """
    lead = reaction + build_up
    top = speed + push * reaction + max(descent - drag, 0) * lead
    lead_run, over = down((speed + top) / 2 * lead, 0.1), over + 0.1
    braked = max(over - lead_run, down(over / 4, 0.1)) + 0.1
    if over + 0.1 < lead_run * (lead + reaction) / (2 * lead + 0.01) + 1e-9:
        brake, braked = 0, over
    net = min(down(max(top**2 - end**2, 0) / (2 * braked), 0.001), 10)
    energies = {
        "brake": sd["brake"] * brake * braked,
        "gradient": sd["gradient"] * over,
        "reaction": sd["reaction"] * (top + 0.1) * (brake + push),
        "delay": sd["delay"] * (top + 0.1) * brake,
        "speed": sd["speed"] * (top + brake * lead),
        "position": sd["position"] * net,
    }
    total = math.hypot(*energies.values())
    return {name: RELIABILITY * energy / (total or 1) for name, energy in energies.items()}, net, total


def round_stops(count):
    """Of figures so round that the firmware's divisions leave nothing over."""
    pick = random.Random(1).choice
    for _ in range(count):
        speed, reaction_sd_ms, delay_sd_ms = (
            pick((1, 2, 4, 10, 30)),
            *pick(((300, 400), (800, 600), (0, 300), (1000, 2400), (2400, 1000))),
        )
        yield {
            "speed": speed,
            "end": pick((0, 0, speed / 2, speed + 1)),
            "over": pick((0.5, 1, 2, 5, 10)) * speed + pick((0, speed**2 / 2)),
            "push": pick((0, 0, 1)),
            "descent": pick((0, 0, 0.3)),
            "brake": pick((0.5, 1, 2)),
            "drag": pick((0.1, 0.4, -0.2)),
            "reaction": pick((1, 2)),
            "build_up": pick((0, 1, 4)),
            "sd": {
                "brake": pick((0, 0.1, 0.2)),
                "gradient": pick((0, 0.05, 0.2)),
                "reaction": reaction_sd_ms / 1000,
                "delay": delay_sd_ms / 1000,
                "speed": pick((0, 0.3, 0.6)),
                "position": pick((0, 1, 5)),
            },
        }


def lean_in_si(speed, end, over, push, descent, brake, drag, reaction, build_up, sd):
    """A gradient is given as the acceleration it causes: 1 m/s^2 for 110 per mille."""
    thousandths = {
        "speed": speed,
        "end": end,
        "over": over,
        "push": push,
        "brake": brake,
        "drag": drag,
        "REACTION_MS": reaction,
        "BUILD_UP_MS": build_up,
        "BRAKE_SD_PERMIL": sd["brake"],
        "GRADIENT_SD_PPM": sd["gradient"] * 110,
        "REACTION_SD_MS": sd["reaction"],
        "TIME_SD_MS": math.hypot(sd["reaction"], sd["delay"]),
        "SPEED_SD_MM_S": sd["speed"],
        "POSITION_SD_MM": sd["position"],
    }
    keys = {name: round(1000 * value) for name, value in thousandths.items()}
    return lean(widen={"descent_ppm": round(descent * 110_000)}, **keys)


def test_the_moves_are_shared_out_by_the_energy_that_each_leaves():
    compared = Counter()
    for stop in round_stops(600):
        (moves, net, total), point, sd = design_point(**stop), lean_in_si(**stop), stop["sd"]
        assert point.net_mm_s2 == round(1000 * net), stop
        for name, found, units in (
            ("brake", point.weakening, 4096),
            ("gradient", point.descent_ppm - round(stop["descent"] * 110_000), 110_000),
            ("reaction", point.reaction_ms - 1000 * stop["reaction"], 1000),
            ("delay", math.ceil(point.late_ticks / 4.096), 1000),
            ("speed", point.faster_mm_s, 1000),
            ("position", point.further_mm, 1000),
        ):
            # Moves are rounded down to 1/256 of a deviation, from energies that keep 12 bits or a (cm/s)^2.
            error = 2 * 716 / min(total * 1e4 + 1, 4096)
            least, most = (math.floor(256 * moves[name] + side) / 256 for side in (-error, error))
            assert least * sd[name] * units - 1 < found <= most * sd[name] * units + 1e-6, (name, stop)
            compared[name] += found > 0
    assert min(compared.values()) > 100


@pytest.mark.parametrize(("speed", "descent_ppm"), [(81910, 1), (81920, 0)])
def test_energies_are_kept_whole_up_to_13_bits(speed, descent_ppm):
    """The speed's is 8191 or 8192. The gradient's, 23, earns 2/256 of a deviation unless it is rounded."""
    assert lean(speed, over=2200, SPEED_SD_MM_S=10, GRADIENT_SD_PPM=128).descent_ppm == descent_ppm


@pytest.mark.parametrize("over", [40_000_000, 900_000_000])
def test_no_distance_counts_for_more_than_40_km(over):
    assert lean(65800, 3100, over).net_mm_s2 == int(1000 * (65.8**2 - 3.1**2) / (2 * 40000.2))


def test_a_drag_earns_nothing_before_the_brake_acts():
    assert lean(9999, over=19890, drag=300, BUILD_UP_MS=1000).net_mm_s2 == int(1000 * 9.99**2 / (2 * 10.1))


@pytest.mark.parametrize(("over", "weakening"), [(29600, 0), (29700, moved(0.05 * 4096))])
def test_the_brakes_deviation_is_not_spent_on_a_distance_that_ends_within_the_reaction(over, weakening):
    assert lean(30000, 29000, over, REACTION_MS=1009, BRAKE_SD_PERMIL=50).weakening == weakening


def test_the_brake_is_weighed_at_three_quarters_of_the_speed():
    keys = {"BRAKE_SD_PERMIL": 50, "GRADIENT_SD_PPM": 5500}
    assert lean(brake=lambda speed_mm_s: speed_mm_s // 20, **keys) == lean(brake=750, **keys)


def safe(answers, nominal=(), speed=20000, end=0, push=0, widen=(), **vehicle):
    """The safe distance, and the marches that it took."""
    predictor = Predictor(answers, **{"REACTION_MS": 1500, **vehicle})
    found_mm = widened(predictor, **dict(widen)).distance_mm(TABLE, speed, end, push, *nominal)
    assert predictor.answers == []
    assert predictor.setting() == Predictor().setting()
    return found_mm, predictor.marches


UNCERTAIN = {"BRAKE_SD_PERMIL": 50, "SPEED_SD_MM_S": 500, "POSITION_SD_MM": 5000, "TIME_SD_MS": 200}


def assert_leans(march, over, end=0, push=0, **keys):
    point = lean(over=over, end=end, push=push, REACTION_MS=1500, **keys)
    setting = {name: getattr(point, name) for name in Predictor().setting()}
    assert march == {"start": (20000 + point.faster_mm_s, point.further_mm), "end_mm_s": end, **setting}


def test_a_march_with_the_reaction_alone_finds_the_design_point_and_a_second_the_distance():
    keys = {"push": 300, "widen": {"descent_ppm": 25000}, "STEEPEST_DESCENT_PPM": 30000, **UNCERTAIN}
    found_mm, (first, second) = safe([250_000, 240_000], **keys)
    assert first == {
        "start": (20000, 0),
        "end_mm_s": 0,
        "weakening": 0,
        "descent_ppm": 25000,
        "beyond_ppm": 30000,
        "late_ticks": 0,
        "reaction": (1500, 300),
        "headroom_mm_s": 20000,
        "is_distrusted": True,
    }
    assert_leans(second, 250_000, **keys)
    assert found_mm == 240_000


@pytest.mark.parametrize(
    ("nominal_mm", "keys", "is_saved"),
    [
        (30000, {}, True),
        (29999, {}, False),
        (NEVER, {}, False),
        (200_000, {"push": 199}, True),
        (200_000, {"push": 200}, False),
        (200_000, {"widen": {"descent_ppm": 1}}, False),
        (200_000, {"has_doubts": 1}, False),
        (200_000, {"line_end_mm": 230_000}, True),
        (200_000, {"line_end_mm": 229_999}, False),
    ],
)
def test_the_nominal_distance_saves_the_first_march_where_it_is_near_enough(nominal_mm, keys, is_saved):
    _, marches = safe([300_000] * (1 if is_saved else 2), [nominal_mm], **keys, **UNCERTAIN)
    assert_leans(marches[-1], nominal_mm + 30000 if is_saved else 300_000, **keys, **UNCERTAIN)


@pytest.mark.parametrize(
    ("answers", "end", "expected_mm"),
    [
        ([NEVER], 0, NEVER),
        ([UNKNOWN], 5000, UNKNOWN),
        ([9000, NEVER], 0, NEVER),
        ([9000, UNKNOWN], 0, UNKNOWN),
        ([0, 700], 0, 700),
        ([9000, NEVER], 5000, NEVER),
        ([9000, 20000, NEVER], 5000, NEVER),
        ([9000, 20000, 30000], 5000, 30000),
        ([9000, 20000, 15000], 5000, 20000),
        ([90000, 20000, 0], 5000, 20000),
    ],
)
def test_a_lower_speed_takes_the_longer_of_two_design_points_and_a_runaway_wins(answers, end, expected_mm):
    assert safe(answers, end=end)[0] == expected_mm


def test_the_second_design_point_is_that_of_the_first_ones_distance():
    _, marches = safe([50000, 120_000, 130_000], end=15000, **UNCERTAIN)
    assert_leans(marches[1], 50000, 15000, **UNCERTAIN)
    assert_leans(marches[2], 120_000, 15000, **UNCERTAIN)


@pytest.mark.parametrize("unleant_mm", [0, 250_000])
def test_the_first_march_of_a_stop_much_like_this_one_saves_a_march(unleant_mm):
    found_mm, (march,) = safe([240_000], (5000, unleant_mm), **UNCERTAIN)
    assert_leans(march, unleant_mm, **UNCERTAIN)
    assert found_mm == 240_000


def test_the_first_march_is_kept_for_the_next_stop():
    margin = widened(Predictor([250_000, 270_000]))
    assert margin.unleant_mm == -1
    assert (margin.distance_mm(TABLE, 20000, 0, 0), margin.unleant_mm) == (270_000, 250_000)


def test_before_its_first_stop_a_margin_has_moved_nothing_and_knows_no_deceleration():
    """The second watch reads the deceleration even while there is no speed."""
    margin = Margin(Predictor())
    assert (margin.faster_mm_s, margin.further_mm, margin.net_mm_s2) == (0, 0, 0)
