"""The cab's picture. It depends on one pair of frames and the banner, and on nothing drawn before.

BIG NUMBER     120km/h
BIG NUMBER     v 12%o
BIG NUMBER     SAFE
BIG NUMBER     m  WET*
EMERG  410m MAX   120
COAST 5200m EXP  640m
NEXT   850m @ 60 ~ 95
advice/load fault
"""

from struct import pack_into

from .. import frames
from ..compat import Words, const, words
from . import font
from .glyphs import put_big, put_big_number, put_five, put_three

NO_BANNER = const(0)
UNDER_TEST = const(1)
SERVICE_MODE = const(2)
LOG_PROTECTED = const(3)
RESTARTED = const(4)

WIDTH = const(128)
PAGES = const(8)
LINE_CELLS = const(21)

ADVICE_TEXTS = (" COAST", " PREPARE", " BRAKE NOW", " OVERSPEED", "CANNOT STOP")  # from frames.COAST on
FAULT_TEXTS = (  # as frames.FAULT_WORDS
    "NO SPEED",
    "NO TABLE",
    "SLIDE",
    "SPIN",
    "WEAK BRK",
    "NO WHEEL",
    "IMU FAULT",
    "NO GNSS",
    "OFF LINE",
    "NO GRADE",
    "LINE ENDS",
    "NO COAST",
    "LOG FAULT",
    "DISPLAY",
    "NO PLACE",
)
_BANNER_TEXTS = ("UNDER TEST", " SERVICING", " LOG KEPT", " RESTARTED")
_RAIL_TEXTS = (" DRY", " WET", "LEAF", "   ?")

_UNKNOWN = const(-0x20000000)  # frames.UNKNOWN, here so that the compiler folds it
_NEVER = const(-1)
_DASHES = const(-2)
_ABSENT = const(-3)
_UNDRAWN = const(-0x30000000)
_TOO_FAR = const(100000)
_NEAREST = const(50)  # hundredths added to a speed before it is cut to a whole number
_DOWN = const(2)  # for limits; a whole one still shows as itself
_BEAT_MS = const(500)
_FAULT_TURN_MS = const(1500)

# Where each field starts: page * 128 + column.
_SPEED_AT = const(86)
_GRADIENT_AT = const(128 + 86)
_LABEL_AT = const(2 * 128 + 86)
_UNIT_AT = const(3 * 128 + 86)
_RAIL_AT = const(3 * 128 + 98)
_EMERGENCY_AT = const(4 * 128 + 30)
_LIMIT_AT = const(4 * 128 + 68)
_COAST_AT = const(5 * 128 + 30)
_EXPECTED_AT = const(5 * 128 + 92)
_TARGET_AT = const(6 * 128 + 30)
_TARGET_SPEED_AT = const(6 * 128 + 74)
_COAST_SPEED_AT = const(6 * 128 + 104)
_ADVICE_AT = const(7 * 128)
_FAULT_AT = const(7 * 128 + 68)

# What each field shows now, so that it is drawn only when that changes.
_BIG = const(0)
_EMERGENCY = const(1)
_COAST = const(2)
_EXPECTED = const(3)
_TARGET = const(4)
_SPEED = const(5)
_LIMIT = const(6)
_TARGET_SPEED = const(7)
_COAST_SPEED = const(8)
_GRADIENT = const(9)
_LABEL = const(10)
_RAIL_AND_BEAT = const(11)
_ADVICE_OR_LOAD = const(12)
_FAULTS = const(13)
_FAULT = const(14)
_FIELDS = const(15)


class Screen:
    def __init__(self, imperial: bool = False, load_names: "tuple[str, ...] | list[str]" = ()) -> None:
        self.pages = bytearray(PAGES * WIDTH)
        self._imperial = imperial
        self._shown = words(_FIELDS, _UNDRAWN)
        self._has_labels = False
        self._banner: int | None = NO_BANNER
        self._big = font.big_glyphs()
        self._target_mm_s = _UNKNOWN
        self._big_words = [bytes(map(font.BIG_CHARACTERS.find, word)) for word in ("  ---", "NEVER", "  FAR")]
        self._digits = font.strips(list("0123456789 "))
        self._distance_words = font.strips(("  --- ", " NEVER", ">99999"))
        self._unit, self._speed_unit = font.strips((font.FEET, " mph") if imperial else ("m", "km/h"))
        self._signs = font.strips((" ", font.UP, font.DOWN, font.HEART, "@", "~"))
        self._dashes, self._stop, self._max = font.strips(("---", "STOP", " MAX"))
        self._fixed = font.strips(("EMERG", "COAST", "EXP", "NEXT", font.PER_MILLE))
        self._labels = font.strips(("SAFE", "SERVICE"))
        self._rails = font.strips(_RAIL_TEXTS)
        self._load_count = len(load_names)
        loads = [name.upper() for name in load_names] + ["LOAD ?" if load_names else ""]
        self._advice_and_loads = font.strips(ADVICE_TEXTS, 11, True) + font.strips(loads, 11)
        self._banners = font.strips(_BANNER_TEXTS, 10, True)
        self._faults = font.strips(["!" + text for text in FAULT_TEXTS + ("FAULT",)])
        self._fault_bits = bytearray(30)
        self._fault_count = 0

    def message(self, *lines: str) -> None:
        """Text alone, in place of every number. This allocates."""
        self._clear()
        self._has_labels = False
        for page, strip in enumerate(font.strips([line.upper() for line in lines[:PAGES]], LINE_CELLS)):
            pack_into("126s", self.pages, page * WIDTH, strip)

    def draw(self, frame: Words, output: Words, banner: "int | None" = NO_BANNER) -> None:
        if not self._has_labels:
            self._draw_labels()
        shown = self._shown
        is_service = output[frames.SAFE_MM] == _UNKNOWN
        if is_service != shown[_LABEL]:
            shown[_LABEL] = is_service
            pack_into("42s", self.pages, _LABEL_AT, self._labels[is_service])
        self._draw_length(_BIG, 0, output[frames.SERVICE_MM if is_service else frames.SAFE_MM])
        self._draw_length(_EMERGENCY, _EMERGENCY_AT, output[frames.EMERGENCY_MM])
        self._draw_length(_COAST, _COAST_AT, output[frames.COAST_MM])
        self._draw_length(_EXPECTED, _EXPECTED_AT, output[frames.EXPECTED_STOP_MM])
        self._draw_length(_TARGET, _TARGET_AT, output[frames.TARGET_MM])
        self._draw_speed(_SPEED, _SPEED_AT, output[frames.SPEED_MM_S], _NEAREST)
        self._draw_gradient(output[frames.GRADIENT_PPM])
        self._draw_target_speeds(output[frames.TARGET_SPEED_MM_S], output[frames.COAST_SPEED_MM_S])
        if banner != self._banner:
            self._draw_banner(banner)
        if not banner:
            self._draw_speed(_LIMIT, _LIMIT_AT + 36, output[frames.LIMIT_MM_S], _DOWN)
        self._draw_status(frame, output[frames.ADVICE])
        self._draw_fault(output[frames.FAULTS], frame[frames.TIME_MS])

    def _clear(self) -> None:
        pack_into("1024s", self.pages, 0, b"")
        for field in range(_FIELDS):
            self._shown[field] = _UNDRAWN

    def _draw_labels(self) -> None:
        self._clear()
        pages, fixed = self.pages, self._fixed
        pack_into("30s", pages, _EMERGENCY_AT - 30, fixed[0])
        pack_into("30s", pages, _COAST_AT - 30, fixed[1])
        pack_into("18s", pages, _EXPECTED_AT - 18, fixed[2])
        pack_into("30s", pages, _TARGET_AT - 30, fixed[3])
        pack_into("12s", pages, _GRADIENT_AT + 24, fixed[4])
        pack_into("24s", pages, _SPEED_AT + 18, self._speed_unit)
        pack_into("6s", pages, _UNIT_AT, self._unit)
        self._draw_banner(NO_BANNER)
        self._has_labels = True

    def _draw_banner(self, banner: "int | None") -> None:
        """In the place of the limit."""
        self._banner = banner
        self._shown[_LIMIT] = _UNDRAWN
        if banner:
            pack_into("61s", self.pages, _LIMIT_AT - 1, self._banners[banner - 1])
        else:
            pack_into("1s60s", self.pages, _LIMIT_AT - 1, b"", self._max)

    def _draw_length(self, field: int, at: int, length_mm: int) -> None:
        """The room needed rounds up, and the room left rounds down."""
        if length_mm < 0:
            length = _NEVER if length_mm == _NEVER else _DASHES
        elif length_mm > 100000000:
            length = _TOO_FAR
        elif self._imperial:
            length = (length_mm * 5 + (0 if field == _TARGET else 1523)) // 1524
        else:
            length = (length_mm + (0 if field == _TARGET else 999)) // 1000
        if length == self._shown[field]:
            return
        self._shown[field] = length
        if 0 <= length < _TOO_FAR:
            if field == _BIG:
                put_big_number(self.pages, self._big, length)
            else:
                put_five(self.pages, at, self._digits, length, self._unit)
            return
        word = length - _DASHES if length < 0 else 2
        if field == _BIG:
            first, second, third, fourth, fifth = self._big_words[word]
            put_big(self.pages, self._big, first, second, third, fourth, fifth)
        else:
            pack_into("36s", self.pages, at, self._distance_words[word])

    def _draw_speed(self, field: int, at: int, speed_mm_s: int, rounding: int) -> None:
        if not 0 <= speed_mm_s < 277000:
            speed = _DASHES
        elif self._imperial:
            speed = (speed_mm_s * 25 + 112 * rounding) // 11176
        else:
            speed = (speed_mm_s * 9 + 25 * rounding) // 2500
        if speed == self._shown[field]:
            return
        self._shown[field] = speed
        if speed < 0:
            pack_into("18s", self.pages, at, self._dashes)
        else:
            put_three(self.pages, at, self._digits, speed)

    def _draw_gradient(self, gradient_ppm: int) -> None:
        permil = (gradient_ppm + 500) // 1000 if -999000 < gradient_ppm < 999000 else _UNKNOWN
        if permil == self._shown[_GRADIENT]:
            return
        self._shown[_GRADIENT] = permil
        if permil == _UNKNOWN:
            pack_into("6s18s", self.pages, _GRADIENT_AT, b"", self._dashes)
        else:
            pack_into("6s", self.pages, _GRADIENT_AT, self._signs[permil and (1 if permil > 0 else 2)])
            put_three(self.pages, _GRADIENT_AT + 6, self._digits, abs(permil))

    def _draw_target_speeds(self, target_mm_s: int, coast_mm_s: int) -> None:
        pages, shown = self.pages, self._shown
        if target_mm_s != self._target_mm_s or shown[_TARGET_SPEED] == _UNDRAWN:
            self._target_mm_s = target_mm_s
            shown[_TARGET_SPEED] = _ABSENT
            sign = self._signs[4] if target_mm_s > 0 else b"" if target_mm_s else self._stop
            pack_into("24s", pages, _TARGET_SPEED_AT, sign)
            if target_mm_s > 0:
                self._draw_speed(_TARGET_SPEED, _TARGET_SPEED_AT + 6, target_mm_s, _DOWN)
        if coast_mm_s >= 0:
            if shown[_COAST_SPEED] < _DASHES:
                pack_into("6s", pages, _COAST_SPEED_AT, self._signs[5])
            self._draw_speed(_COAST_SPEED, _COAST_SPEED_AT + 6, coast_mm_s, _NEAREST)
        elif shown[_COAST_SPEED] != _ABSENT:
            shown[_COAST_SPEED] = _ABSENT
            pack_into("24s", pages, _COAST_SPEED_AT, b"")

    def _draw_status(self, frame: Words, advice: int) -> None:
        shown, rail = self._shown, frame[frames.RAIL]
        rail_and_beat = (rail if 0 <= rail < 3 else 3) << 1 | frame[frames.TIME_MS] // _BEAT_MS & 1
        if rail_and_beat != shown[_RAIL_AND_BEAT]:
            shown[_RAIL_AND_BEAT] = rail_and_beat
            beat = self._signs[0 if rail_and_beat & 1 else 3]
            pack_into("24s6s", self.pages, _RAIL_AT, self._rails[rail_and_beat >> 1], beat)
        if frames.COAST <= advice <= frames.CANNOT_STOP:
            index = advice - frames.COAST
        else:
            load = frame[frames.LOAD]
            index = len(ADVICE_TEXTS) + load if 0 <= load < self._load_count else -1
        if index != shown[_ADVICE_OR_LOAD]:
            shown[_ADVICE_OR_LOAD] = index
            pack_into("67s", self.pages, _ADVICE_AT, self._advice_and_loads[index])

    def _draw_fault(self, faults: int, now_ms: int) -> None:
        """Faults take turns, but the reason for dashes stays."""
        fault = -1
        if faults > 0:
            if faults != self._shown[_FAULTS]:
                self._list_faults(faults)
            turn = 0 if faults & frames.NO_SPEED else now_ms // _FAULT_TURN_MS % self._fault_count
            fault = self._fault_bits[turn]
        if fault != self._shown[_FAULT]:
            self._shown[_FAULT] = fault
            pack_into("60s", self.pages, _FAULT_AT, self._faults[fault] if fault >= 0 else b"")

    def _list_faults(self, faults: int) -> None:
        self._shown[_FAULTS] = faults
        count = bit = 0
        while faults:
            if faults & 1:
                self._fault_bits[count] = min(bit, len(FAULT_TEXTS))
                count += 1
            faults >>= 1
            bit += 1
        self._fault_count = count
