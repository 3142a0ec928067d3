"""The search for the speed below which there is a safe distance."""

from types import SimpleNamespace

import pytest

from brakepoint_firmware.frames import NEVER, UNKNOWN
from brakepoint_firmware.safe_below import SafeBelow

HALF_KMH_MM_S = 140


class Descent:
    """Stands in for the margin: the service brake holds the train up to a speed."""

    def __init__(self, held_mm_s, beyond=NEVER):
        self.held_mm_s, self.beyond = held_mm_s, beyond
        self.tried = []
        self.search = SafeBelow(SimpleNamespace(service="service"), self)

    def distance_mm(self, table, speed_mm_s, end_speed_mm_s, push_mm_s2):
        assert (table, end_speed_mm_s, push_mm_s2) == ("service", 0, 0)
        self.tried.append(speed_mm_s)
        return 0 if speed_mm_s <= self.held_mm_s else self.beyond

    def run(self, cycles, speed_mm_s):
        return [self.search.update(NEVER, speed_mm_s) for _ in range(cycles)]


@pytest.mark.parametrize("beyond", [NEVER, UNKNOWN])
@pytest.mark.parametrize("held_mm_s", [0, 139, 5000, 12345, 29999])
def test_the_speed_found_is_safe_and_within_half_a_kmh_of_the_highest(held_mm_s, beyond):
    found_mm_s = Descent(held_mm_s, beyond).run(8, 30000)[-1]
    assert type(found_mm_s) is int
    assert held_mm_s - HALF_KMH_MM_S < found_mm_s <= held_mm_s


@pytest.mark.parametrize(("speed_mm_s", "cycles"), [(4 * 139 - 1, 2), (4 * 140 - 1, 3), (30000, 8)])
def test_each_cycle_halves_the_range_and_nothing_is_said_before_the_end(speed_mm_s, cycles):
    descent = Descent(-1)
    assert descent.run(cycles, speed_mm_s) == [UNKNOWN] * (cycles - 1) + [0]
    assert descent.tried == [(speed_mm_s + 1) >> halvings for halvings in range(1, cycles + 1)]


def test_the_last_result_stands_while_the_search_begins_again():
    descent = Descent(8000)
    descent.run(7, 15999)
    descent.held_mm_s = 4000
    assert descent.run(7, 15999) == [8000] * 6 + [4000]


@pytest.mark.parametrize("safe_mm", [0, 500_000, UNKNOWN])
def test_all_is_forgotten_when_the_runaway_ends(safe_mm):
    descent = Descent(8000)
    descent.run(10, 15999)
    assert descent.search.update(safe_mm, 15999) == UNKNOWN
    assert remembered(descent.search) == remembered(Descent(0).search)
    assert descent.run(7, 15999) == [UNKNOWN] * 6 + [8000]


def remembered(search):
    return {name: int(getattr(search, name)) for name in search.STATE}
