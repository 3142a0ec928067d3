"""The formation's question, the menu and the notices, on the fake board."""

from dataclasses import replace

import pytest

import brakepoint as bp
from board.cab import Cab
from board.riding import GNSS_ONLY, WHEEL_ONLY
from brakepoint import Notice, Notices
from brakepoint_firmware import frames
from brakepoint_sim.replay import replay, replay_log
from brakepoint_sim.simulate.running import install
from brakepoint_sim.world.ground import placed
from brakepoint_sim.world.scenario import Fault, even_line
from brakepoint_sim.world.stepping import World
from link.cable import standing

LINE = placed(even_line(0, 2000))
MANY = Notices(tuple(Notice(10 + number, f"Slack {number}", 300 + 40 * number) for number in range(32)))


@pytest.fixture
def enter(tmp_path, monkeypatch):
    cabs = []

    def enter_a_cab(**keys):
        scenario = standing(**{"unit": GNSS_ONLY, "line": LINE, "start_m": 200.0, **keys})
        install(World(scenario), tmp_path)
        cabs.append(Cab(scenario, tmp_path, monkeypatch))
        return cabs[-1]

    yield enter_a_cab
    for cab in cabs:
        cab.unplug()


def shown(cab, word):
    return cab.cable.world.output[word]


def test_an_unconfirmed_train_runs_as_the_worst_and_is_asked_again_at_the_next_stand(enter):
    cab = enter(vehicle=bp.load_vehicle("heritage"), load="engine")
    cab.tap("load")
    cab.tap("load")
    cab.run_until(lambda: cab.plant.speed_ms > 3, 3.2)
    cab.tap("acknowledge")
    assert cab.shows("CONFIRM?")
    unconfirmed_mm = shown(cab, frames.SERVICE_MM)
    cab.halt()
    assert cab.shows("IS THIS THE TRAIN?")
    cab.tap("acknowledge")
    cab.run_until(lambda: cab.plant.speed_ms > 3, 3.2)
    assert cab.shows("ENGINE")
    assert shown(cab, frames.SERVICE_MM) < 0.8 * unconfirmed_mm
    cab.halt()
    cab.restart()
    assert cab.shows("IS THIS THE TRAIN?")
    assert cab.shows("ENGINE")


def test_a_press_in_the_menu_does_not_confirm_the_formation(enter):
    cab = enter(vehicle=bp.load_vehicle("heritage"), load="engine")
    cab.hold("rail")
    cab.tap("acknowledge")
    cab.tap("rail")
    assert cab.shows("IS THIS THE TRAIN?")


def test_a_press_at_a_dead_display_does_not_confirm_the_formation(enter):
    cab = enter(vehicle=bp.load_vehicle("heritage"), load="engine", faults=(Fault("bus_dead", 4, 9),))
    cab.wait(3)
    assert shown(cab, frames.SIGNALS) & frames.DISPLAY_LOST_SIGNAL
    cab.tap("acknowledge")
    cab.wait(5)
    assert cab.shows("IS THIS THE TRAIN?")


def test_the_menus_presses_change_neither_load_nor_rail_and_moving_off_closes_it(enter):
    cab = enter()
    cab.hold("rail")
    cab.tap("load")
    assert cab.shows("> BOUNDARY HERE")
    cab.run_until(lambda: cab.plant.speed_ms > 2, 3)
    assert not cab.shows("MENU")
    with bp.connect(Cab.PORT) as unit:
        frame, output = unit.watch()
    assert (frame[frames.LOAD], frame[frames.RAIL], output[frames.TARGET_MM]) == (0, 0, frames.UNKNOWN)


def test_a_wheel_alone_keeps_its_boundary_through_taps_and_restarts_and_the_log_replays(enter, tmp_path):
    cab = enter(unit=WHEEL_ONLY)
    cab.hold("rail")
    for button in ("load", "load", "rail", "rail", "load", "rail", "rail", "load"):
        cab.tap(button)
    cab.hold("rail")
    for button in ("load", "rail", "rail"):  # as far as the question, and then no
        cab.tap(button)
    cab.restart()
    assert shown(cab, frames.TARGET_MM) == pytest.approx(99_000, abs=1000)
    cab.run_until(cab.is_buzzing, 5)
    cab.halt()
    assert 240 < cab.plant.position_m < 300
    logged = replay_log(bp.read_log(tmp_path / "log"), bp.load_vehicle("tram"))
    assert logged.bit_for_bit
    assert "urgent" in logged.ride["alarm"]


def test_the_most_notices_arrive_in_seconds_and_a_board_in_the_loop_takes_them_too(enter, cli, write):
    cab = enter(line_in_tables=True)
    before_s, flashed = cab.cable.now_s, (cab.folder / "tables.bin").read_bytes()
    held = bp.send_notices(MANY, LINE, Cab.PORT)
    assert cab.cable.now_s - before_s < 5
    assert held.notices[31] == {"name": "SLACK 31", "limit": "41 km/h", "where": "km 1.54", "state": ""}
    assert (cab.folder / "tables.bin").read_bytes() == flashed
    assert cli("notices", "--port", Cab.PORT, "--json").json["notices"] == held.notices
    run = bp.read_run(write("run.csv", "time_s,speed_kmh\n0,40\n1,40\n2,40\n"))
    ride = replay(run, bp.load_vehicle("tram"), LINE, Cab.PORT, at_m=250, notices=MANY)
    assert ride["alarm_causes"][-1] == "limit"


def test_notices_for_another_line_are_refused_and_a_moving_unit_takes_none(enter):
    cab = enter(line_in_tables=True)
    with pytest.raises(bp.InputError, match="the unit holds another line"):
        bp.send_notices(MANY, placed(even_line(1, 2000)), Cab.PORT)
    cab.run_until(lambda: cab.plant.speed_ms > 2, 3)
    with pytest.raises(bp.InputError, match="moving"):
        bp.send_notices(MANY, LINE, Cab.PORT)
    assert not (cab.folder / "notices.bin").exists()


@pytest.mark.parametrize("problem", ["damaged", "for another line"])
def test_notices_that_cannot_be_used_are_never_dropped_in_silence(enter, tmp_path, problem):
    content = bp.hold_notices(
        MANY, replace(LINE, rows=LINE.rows[:1] + placed(even_line(0, 1900)).rows[1:])
    ).content
    (tmp_path / "notices.bin").write_bytes(content[:-5] if problem == "damaged" else content)
    cab = enter(line_in_tables=True)
    assert cab.shows("BAD NOTICES")
    assert cab.shows(problem.upper())
    assert shown(cab, frames.FAULTS) & frames.BAD_NOTICES
    assert problem in bp.send_notices(None, None, Cab.PORT).warnings[0]
    bp.send_notices(Notices(()), None, Cab.PORT)
    cab.wait(0.5)
    assert not shown(cab, frames.FAULTS) & frames.BAD_NOTICES
