"""Whole simulated journeys, against limits, timetables and a known optimum."""

from pathlib import Path
from random import Random

import numpy as np
import pytest

from brakepoint.journey.flat_out import flat_out
from brakepoint.line import Line, Row
from brakepoint.physics.train import Train
from brakepoint.physics.vehicle import Advice
from brakepoint.prediction import Question, predict
from brakepoint.reading.lines import read_line
from brakepoint.vehicle import load_vehicle
from brakepoint_sim.simulate.journey import following_advice, score_journey
from brakepoint_sim.simulate.running import simulate_fast
from brakepoint_sim.trials.least_energy import LEAST_ENERGY_KWH, RUNNING_TIME_S, least_energy_scenario
from brakepoint_sim.trials.scattered_stops import scatter_stops
from brakepoint_sim.world.scenario import Scenario
from support import DATA, make_vehicle, needs_data


def test_flat_out_by_closed_form():
    train = Train(make_vehicle(more="[traction]\nforce_kn = 100\nefficiency = 1"))
    run = flat_out(train, Line((Row(0, limit_kmh=72), Row(3000, stop="A"))), False, 1.0)
    assert (run.times_s[-1], run.energies_j_kg[-1]) == pytest.approx((20 + 120 + 40, 200), 0.002)


@pytest.mark.long
def test_the_least_energy_journey():
    found = score_journey(simulate_fast(least_energy_scenario()))
    assert found.time_s == pytest.approx(RUNNING_TIME_S, abs=5)
    assert LEAST_ENERGY_KWH < found.energy_kwh <= 1.03 * LEAST_ENERGY_KWH


@pytest.mark.long
@needs_data
@pytest.mark.parametrize(("length_m", "heading"), [(20, 1), (700, -1)])
def test_a_real_line_with_no_time_to_spend(length_m, heading):
    line = read_line(DATA / "lines/ttobench/CH_Stadelhofen_Altstetten.json")
    vehicle = load_vehicle("regional").model_copy(
        update={"length_m": length_m, "advice": Advice(allowance_percent=0)}
    )
    found = score_journey(
        simulate_fast(following_advice(Scenario(vehicle=vehicle, line=line, heading=heading)))
    )
    assert found.most_over_limit_kmh <= 0
    assert found.short_of_stops_m[:2] == pytest.approx([5, 5], abs=5)
    assert 0 < found.short_of_stops_m[2] < 25  # a terminus, which the safe distance must not reach
    assert found.time_s <= 1.15 * found.flat_out_time_s


def test_with_all_the_time_in_the_world_it_still_does_not_stall_on_a_climb():
    rows = (Row(0, stop="A"), Row(1500, 25), Row(2500), Row(3000, stop="B", running_time_s=450))
    simulation = simulate_fast(following_advice(Scenario(line=Line(rows))))
    run = simulation.ride.run
    assert run.speed_ms[(run.position_m > 100) & (run.position_m < 2950)].min() > 2
    assert simulation.ride.advice_counts()["coast"] >= 1


def test_the_command_reports_time_and_energy_against_flat_out(cli):
    journey = cli("simulate", "advice", "--fast", "--json").json["journey"]
    assert journey["energy_kwh"] < 0.9 * journey["flat_out_energy_kwh"]
    assert journey["flat_out_time_s"] < journey["time_s"] < 1.1 * journey["flat_out_time_s"]


def test_a_line_without_a_stop_is_refused(cli, write):
    line = write("line.csv", "position_m,gradient_permil\n0,0\n5000,0\n")
    assert "needs a stop" in cli("simulate", "advice", "--line", line).refusal


def test_scattered_stops_end_inside_the_safe_distance():
    random = Random(1)
    cases = [("regional", Question(80)), ("tram", Question(40, gradient_permil=-50))]
    found = [scatter_stops(load_vehicle(name), question, 1000, random) for name, question in cases]
    assert sum(each.inside for each in found) >= 1990
    assert np.median([each.excess for each in found]) <= 0.1


@needs_data
@pytest.mark.parametrize("length_m", [20, 700])
@pytest.mark.parametrize("name", ["CH_Fribourg_Bern", "CH_StGallen_Wil"])
def test_the_firmware_follows_the_model_along_a_real_line(name, length_m):
    line = read_line(DATA / f"lines/ttobench/{name}.json")
    vehicle = load_vehicle("regional").model_copy(update={"length_m": length_m})
    for question in (
        Question(140, over_m=2000, line=line, at_m=7000),
        Question(70, over_m=2000, line=line, at_m=21_000, reverse=True),
    ):
        model, firmware = predict(vehicle, question), predict(vehicle, question, "cpython")
        for key in ("distance_m", "safe_distance_m"):
            assert getattr(firmware.brakes["service"], key) == pytest.approx(
                getattr(model.brakes["service"], key), 0.01, 1
            )
        assert firmware.coast.end_speed_kmh == pytest.approx(model.coast.end_speed_kmh, abs=0.5)


def test_the_freight_train_halts_short_of_every_stop():
    line = Line((Row(0, stop="A"), Row(500, -8), Row(900, 2, stop="B"), Row(1500, stop="C"), Row(1800)))
    scenario = following_advice(Scenario(vehicle=load_vehicle("freight"), line=line))
    assert score_journey(simulate_fast(scenario)).short_of_stops_m == pytest.approx([6, 6], abs=6)


def test_close_stops_are_each_scored_by_their_own_halt(cli):
    line = Path(__file__).parents[1] / "cases/lines/close-stops.csv"
    shorts_m = cli("simulate", "advice", "--fast", "--line", line, "--json").json["journey"][
        "short_of_stops_m"
    ]
    assert shorts_m[:3] == pytest.approx([5, 5, 5], abs=3)
    assert 0 < shorts_m[3] < 25  # a terminus
