"""What the unit asks and tells a standing driver. Each dialogue is a generator, which goes on once a cycle.

In the menu the load button steps and the rail button takes. The vehicle's moving off ends it.
"""

from .. import frames, setup
from ..cab.screen import NOTE
from ..compat import TYPE_CHECKING, const
from ..log import events
from .controls import HOLD, OF_RAIL, TAP

if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from typing import Protocol

    from ..compat import Words
    from ..core import Core
    from ..log.ring import RingLog
    from .controls import Controls
    from .hardware import Hardware
    from .job import Job
    from .panel import Panel

    class Cab(Protocol):
        """What a dialogue needs of the unit."""

        controls: Controls
        core: Core
        frame: Words
        hardware: Hardware
        is_moving: bool
        job: Job | None
        load_names: list[str]
        log: RingLog
        panel: Panel

        def make_room_for_a_boundary(self) -> None: ...


_STEP = TAP
_TAKE = OF_RAIL + TAP
_INSIST = OF_RAIL + HOLD
_GONE = const(-1)
_PAGE_CYCLES = const(25)
_PATIENT_CYCLES = const(300)
_TEST_CYCLES = const(3000)
_KEYS = "load: next  rail: ok"


def _speed(unit: "Cab", speed_mm_s: int) -> str:
    if unit.panel.imperial:
        return f"{(speed_mm_s * 25 + 224) // 11176} mph"
    return f"{(speed_mm_s * 9 + 50) // 2500} km/h"


def _length(unit: "Cab", length_mm: int) -> str:
    return f"{(length_mm * 5 + 762) // 1524} ft" if unit.panel.imperial else f"{(length_mm + 500) // 1000} m"


def _is_busy(unit: "Cab") -> bool:
    """The driver needs the numbers."""
    return unit.is_moving or bool(unit.panel.alarm.unheard & frames.URGENT_SIGNALS)


def _page(unit: "Cab", cycles: int, *lines: str) -> "Generator[None, None, int]":
    """Returns the key that ended it: 0 for none in so many cycles, and _GONE if the vehicle moved."""
    controls = unit.controls
    controls.key = key = 0
    if not _is_busy(unit):
        unit.panel.cover(*lines)
    while cycles and not key:
        key, cycles = _GONE if _is_busy(unit) else controls.key, cycles - 1
        if not key:
            yield
    controls.key = -1
    unit.panel.cover()
    return key


def greet(unit: "Cab") -> "Iterator[None]":
    """At power-on, and after new notices."""
    if not unit.controls.is_confirmed:
        yield from _confirm(unit)
    if unit.job:
        yield from _tell_job(unit)


def _confirm(unit: "Cab") -> "Iterator[None]":
    """The question comes back at each stand, until it is answered."""
    controls, panel, shown = unit.controls, unit.panel, -1
    while not controls.is_confirmed:
        choice = -1 if _is_busy(unit) else 4 * controls.load + controls.rail
        if controls.is_pressed and choice == shown >= 0 and not panel.is_faulty():
            controls.is_confirmed = True
            unit.log.note(events.FORMATION_CONFIRMED, controls.load, controls.rail)
        elif choice < 0 <= shown:
            panel.cover()
        elif choice >= 0 and (choice != shown or not panel.is_covered):
            load, rail = unit.load_names[controls.load], frames.RAIL_WORDS[controls.rail]
            panel.cover(
                "IS THIS THE TRAIN?",
                "",
                "  " + load,
                "  rail " + rail,
                "",
                "load, rail: change",
                "ack: confirm",
            )
        if controls.menu_asked:
            yield from menu(unit)
        shown, controls.is_pressed = choice, False  # a press in the menu answers nothing
        yield
    panel.cover()


def _tell_job(unit: "Cab") -> "Iterator[None]":
    job = unit.job
    if job and job.problem:
        yield from _page(unit, _PATIENT_CYCLES, "BAD NOTICES", "", job.problem, "", "send them again")
    if job and job.marks.boundary.is_set:
        boundary = job.marks.boundary
        where = _length(unit, abs(boundary.ahead_mm)) + (" ahead" if boundary.ahead_mm > 0 else " behind")
        yield from _page(
            unit, _PAGE_CYCLES, "A BOUNDARY IS SET", "", "its place is lost" if boundary.is_lost else where
        )
    for index in range(job.count if job else 0):
        if (yield from _page(unit, _PAGE_CYCLES, *notice_lines(unit, index))) not in (0, _STEP):
            return


def notice_lines(unit: "Cab", index: int) -> "tuple[str, ...]":
    job = unit.job
    shown = job.shown(index) if job else None
    if not (job and shown):
        return ()
    name, speed_mm_s, where, record = shown
    at = setup.FIRST_NOTICE + record * setup.NOTICE_WORDS
    state = "" if record >= 0 and job.marks.is_in_force(at) else "not in force today"
    if record < 0 or unit.core.setup[at + setup.ON_ROUTE] == setup.NOWHERE:
        state = "not on this line"
    limit = _speed(unit, speed_mm_s) if speed_mm_s else "must stop"
    return f"NOTICE {index + 1} OF {job.count}", "", name, limit, where, "", state


def menu(unit: "Cab") -> "Iterator[None]":
    """On the move, the same hold of the rail button starts a brake test at once."""
    unit.controls.menu_asked = False
    if unit.is_moving:
        yield from _test_brake(unit)
        return
    is_set = unit.job and unit.job.marks.boundary.is_set
    items = ("leave", "clear boundary") if is_set else ("leave", "boundary here", "boundary ahead")
    items, at, key = items + ("brake test", "notices"), -1, _STEP
    while key == _STEP:
        at = (at + 1) % len(items)
        lines = [(">" if index == at else " ") + " " + item for index, item in enumerate(items)]
        key = yield from _page(unit, _PATIENT_CYCLES, "MENU", *(lines + [""] * (6 - len(lines)) + [_KEYS]))
    if key != _TAKE or not at:
        return
    if items[at] == "notices":
        yield from _tell_job(unit)
        if not (unit.job and unit.job.count):
            yield from _page(unit, _PAGE_CYCLES, "NO NOTICES")
    elif items[at] == "brake test":
        yield from _test_brake(unit)
    elif is_set:
        lines = ["CLEAR THE BOUNDARY?", "", "hold rail to clear", "tap to keep it"]
        if (yield from _page(unit, _PATIENT_CYCLES, *lines)) == _INSIST:
            unit.controls.boundary_mm = frames.CLEAR_BOUNDARY
            unit.log.note(events.BOUNDARY_CLEARED)
            yield from _page(unit, _PAGE_CYCLES, "BOUNDARY CLEARED")
    else:
        yield from _set_boundary(unit, at == 2)


def _set_boundary(unit: "Cab", is_ahead: bool) -> "Iterator[None]":
    """The distance is given digit by digit, from the thousands to the tens."""
    count, digit, unit_name = 0, 0 if is_ahead else 3, "ft" if unit.panel.imperial else "m"
    while digit < 3:
        lines = (
            "HOW FAR AHEAD?",
            "",
            f"  {count:04d} {unit_name}",
            "  " + " " * digit + "-",
            "",
            "",
            "",
            _KEYS,
        )
        key, place = (yield from _page(unit, _PATIENT_CYCLES, *lines)), 1000 // 10**digit
        if key == _STEP:
            count += place if count // place % 10 < 9 else -9 * place
        elif key == _TAKE:
            digit += 1
        else:
            return
    ahead_mm = count * 1524 // 5 if unit.panel.imperial else 1000 * count
    unit.make_room_for_a_boundary()
    unit.controls.boundary_mm = ahead_mm
    unit.log.note(events.BOUNDARY_SET, ahead_mm)
    where = (_length(unit, ahead_mm) + " ahead,", "the way we move off") if count else ("here",)
    yield from _page(unit, _PAGE_CYCLES, "BOUNDARY SET", "", *where)


def _test_brake(unit: "Cab") -> "Iterator[None]":
    """The numbers show while it runs. Holding the rail button again gives it up."""
    from .brake_test import BrakeTest

    controls, panel, noted = unit.controls, unit.panel, ""
    test = BrakeTest(unit.core.predictor, unit.core.speed, "full_brake" in unit.hardware.settings.pins)
    speed = _speed(unit, test.wanted_mm_s)
    yield from _page(
        unit, _PAGE_CYCLES, "BRAKE TEST", "", "run up to " + speed, "shut off power", "brake fully to a stop"
    )
    for _ in range(_TEST_CYCLES):
        output = unit.core.output
        result = test.update(unit.frame, output, unit.core.gradient_sd_ppm)
        if result or controls.menu_asked:
            break
        note = "TEST:BRAKE" if test.is_up_to_speed else "TEST: " + speed.split()[0]
        if note != noted:
            panel.screen.note(note)
        if not output[frames.SIGNALS]:
            panel.announce(NOTE, 2)
        noted = note
        yield
    else:
        result = None
    controls.menu_asked = False
    if result:
        verdict, reason, from_mm_s, measured_mm, declared_mm, share_permil = result
        unit.log.note(events.BRAKE_TEST, *result)
        lines = ["BRAKE TEST", events.VERDICT_WORDS[verdict], events.REASON_WORDS[reason]]
        if declared_mm:
            lines += ["from " + _speed(unit, from_mm_s), "measured " + _length(unit, measured_mm)]
            lines += ["declared " + _length(unit, declared_mm), f"force {(share_permil + 5) // 10} per cent"]
        for _ in range(_PAGE_CYCLES):  # until the unit is sure that it stands
            if _is_busy(unit):
                yield
        yield from _page(unit, _TEST_CYCLES, *lines)
