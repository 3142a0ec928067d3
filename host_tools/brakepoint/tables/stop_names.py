"""The stops that a driver can start from. The firmware's `board/stop_choice.py` gives the layout.

The section's second key holds two words for each stop: its halting place forwards, and in reverse.
"""

import struct
from collections import Counter

from brakepoint_firmware import tables

from ..line import Line, Row
from .container import Sections
from .screen_names import in_screen_letters, numbered

_NAME_BYTES = 4 * (tables.STOP_WORDS - 1)
_LONGEST_PLATFORM_M = 1000.0


def stop_sections(line: Line) -> Sections:
    pairs = _both_ways(line.stops)
    words: list[int] = []
    places_mm: list[int] = []
    for pair, name in zip(pairs, shown_names([forward for forward, _ in pairs]), strict=True):
        places_mm += [round((stop.position_m - line.start_m) * 1000) for stop in pair]
        words.append(sum(places_mm[-2:]) // 2)
        words += struct.unpack(f"<{tables.STOP_WORDS - 1}i", name.ljust(_NAME_BYTES).encode())
    return {(tables.STOPS, 0): words, (tables.STOPS, 1): places_mm} if words else {}


def _both_ways(stops: list[Row]) -> list[tuple[Row, Row]]:
    """Each stop's row forwards and in reverse. Two close rows of one name, one for each way, are one stop."""
    pairs: list[tuple[Row, Row]] = []
    waiting: dict[tuple[str, int], int] = {}
    for stop in stops:
        at = waiting.pop((stop.stop, -stop.stop_direction), None) if stop.stop_direction else None
        if at is not None and stop.position_m - pairs[at][0].position_m <= _LONGEST_PLATFORM_M:
            pairs[at] = (stop, pairs[at][0]) if stop.stop_direction > 0 else (pairs[at][0], stop)
        else:
            waiting[stop.stop, stop.stop_direction] = len(pairs)
            pairs.append((stop, stop))
    return pairs


def shown_names(stops: list[Row]) -> list[str]:
    """In the screen's letters. A name that they spoil, or that two stops share, gets its kilometre."""
    names = [in_screen_letters(stop.stop)[:_NAME_BYTES].rstrip() for stop in stops]
    counts = Counter(names)
    shown = []
    for stop, name in zip(stops, names, strict=True):
        if not name or "?" in name or counts[name] > 1:
            place = f" KM {stop.position_m / 1000:.2f}"
            name = (name.strip("? -.")[: _NAME_BYTES - len(place)] + place).strip()[:_NAME_BYTES]
        shown.append(name)
    return numbered(shown, _NAME_BYTES)
