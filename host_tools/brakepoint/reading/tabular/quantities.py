# ruff: noqa: RUF001
"""The columns that runs and lines may have: their usual names and their units."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from ...units import CHAIN, FOOT, KMH, KNOT, MILE, MPH, YARD

_SIGNS = str.maketrans({"%": "percent", "\u2030": "permil", "\u00b0": "deg", "\u03bc": "u", "\u00df": "ss"})
_BRACKETED = re.compile(r"(.+?)[(\[{](.*)[)\]}]\W*")
_SPELLINGS = {
    "km/h": "kmh kph kmph kmhr kmperh kmperhour kmh1 kmu кмч кмгод",
    "m/s": "ms mps msec ms1 mpers meterspersecond metrespersecond мс",
    "mph": "mph mih milesperhour",
    "knots": "knots knot kn kt kts",
    "m": "m meter meters metre metres м",
    "km": "km kms kilometer kilometers kilometre kilometres км",
    "miles": "miles mile mi",
    "ft": "ft feet",
    "yd": "yd yards",
    "chains": "chains ch",
    "mm": "mm",
    "cm": "cm",
    "in": "in inch inches",
    "permil": "permil permille promille mmm mkm ooo 000 ppt",
    "percent": "percent pct prozent",
    "1inN": "1inn 1in 1n 1inx 1x onein",
    "degrees": "degrees degree deg degn dege",
    "s": "s sec secs second seconds с",
    "ms": "ms msec millis milliseconds мс",
    "us": "us micros microseconds",
    "ns": "ns nanos nanoseconds",
    "min": "min mins minutes",
    "h": "h hr hours",
    "days": "days d",
    "fraction": "fraction 01",
    "hPa": "hpa mbar",
    "kPa": "kpa",
    "Pa": "pa",
    "m/s2": "ms2",
    "MPa": "mpa",
    "bar": "bar bars",
    "psi": "psi psig",
    "kgf/cm2": "kgfcm2 kgcm2 ksc кгссм2",
    "hhmmss": "hhmmss hhmmsss hhmmssss hhmmsssss",
    "ddmm": "ddmm dddmm ddmmmm ddmmmmmm dddmmmmmm nmea",
    "arcmin": "arcmin arcminutes",
    "1e-7deg": "1e7deg e7 dege7",
    "semicircles": "semicircles",
}
SPEEDS = {"km/h": KMH, "m/s": 1.0, "mph": MPH, "knots": KNOT}
LENGTHS = {"m": 1.0, "km": 1000.0, "miles": MILE, "ft": FOOT, "yd": YARD, "chains": CHAIN}
TIMES = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "days": 86400.0}
_SLOPES = {"permil": 1.0, "percent": 10.0, "1inN": math.nan, "degrees": math.nan}  # see `Quantity.convert`
_HEIGHTS = {"m": 1.0, "ft": FOOT}
_HANDLES = {"fraction": 1.0, "percent": 0.01}


@lru_cache(maxsize=256)
def _split(names: str) -> tuple[str, ...]:
    return tuple(names.split())


@lru_cache(maxsize=256)  # each title is tried for each quantity
def squashed(text: str) -> str:
    """Letters and digits alone, without case or accents."""
    plain = unicodedata.normalize("NFKD", text).lower().translate(_SIGNS)
    return "".join(filter(str.isalnum, plain))


@dataclass(frozen=True)
class Quantity:
    key: str  # as options name it
    title: str  # in the project's own files
    names: str  # squashed, the likeliest first
    units: Mapping[str, float] = field(default_factory=dict)  # none for text
    usual_unit: str | None = None  # where a file states none
    words: Mapping[str, float] = field(default_factory=dict)  # that stand for a number

    def unit_spelled(self, text: str) -> str | None:
        word = squashed(text)
        spellings = {spelling: unit for unit in self.units for spelling in _SPELLINGS[unit].split()}
        return spellings.get(word) or spellings.get(word.removeprefix("in"))

    def match(self, title: str) -> tuple[int, str] | None:
        """How good a name the title is (0 is best), and what it says of the unit."""
        whole, names = squashed(title), _split(self.names)
        if not whole.startswith(names):
            return None
        if whole in names:
            return names.index(whole) + 1, whole if self.unit_spelled(whole) else ""
        for rank, name in enumerate(names, 1):
            if whole.startswith(name) and self.unit_spelled(whole[len(name) :]):
                return 0 if whole == squashed(self.title) else rank, whole[len(name) :]
        bracketed = _BRACKETED.fullmatch(title.strip())
        if bracketed and (outside := self.match(bracketed[1])):
            return outside[0] + len(names), outside[1] or bracketed[2]
        return None

    def convert(self, values: Sequence[float], unit: str, into: str | None = None) -> list[float]:
        """Into the unit whose factor is 1, unless another is named."""
        if unit == "1inN":
            return [1000 / value if value else 0.0 for value in values]
        if unit == "degrees" and math.isnan(self.units[unit]):
            return [1000 * math.tan(math.radians(min(max(value, -89), 89))) for value in values]
        factor = self.units[unit] / (self.units[into] if into else 1)
        return [value * factor for value in values]


GRADIENT = Quantity(
    "gradient",
    "gradient_permil",
    "gradient grade slope incline inclination grad neigung steigung pente pendiente pendenza helling",
    _SLOPES,
    words={"level": 0.0, "flat": 0.0, "l": 0.0},
)
LATITUDE = Quantity(
    "latitude",
    "latitude",
    "latitude lat gpslatitude gpslat locationlatitude positionlat breitengrad breite latitud",
    {"degrees": 1.0},
    "degrees",
)
LONGITUDE = Quantity(
    "longitude",
    "longitude",
    "longitude lon long lng gpslongitude gpslon locationlongitude positionlong langengrad longitud",
    {"degrees": 1.0},
    "degrees",
)
TIME = Quantity(
    "time",
    "time_s",
    "time timestamp datetime dateandtime elapsedtime elapsed secondselapsed timeutc utctime utc datetimeutc"
    " timestamputc gpstime localtime timeofday epoch epochtime unixtime unixtimestamp unix loggingtime"
    " recordedat t ts tst tsi seconds sec millis zeit uhrzeit zeitstempel temps heure tiempo hora tempo tijd",
    TIMES,
)
DATE = Quantity("date", "date", "date dateutc utcdate gpsdate localdate datum fecha")
SPEED = Quantity(
    "speed",
    "speed_kmh",
    "speed velocity spd vel v trainspeed vehiclespeed actualspeed locospeed groundspeed gpsspeed gnssspeed"
    " locationspeed speedoverground sog wheelspeed geschwindigkeit vitesse velocidad velocita velocidade"
    " snelheid kmh kph mph knots",
    SPEEDS,
)
POSITION = Quantity(
    "position",
    "position_m",
    "position pos chainage kilometrage kilometerpost kilometrepost kmpost",
    LENGTHS,
)
ODOMETER = Quantity(
    "odometer",
    "odometer_m",
    "odometer odo distance dist totaldistance cumulativedistance mileage weg strecke distanz entfernung km",
    LENGTHS,
)
ALTITUDE = Quantity(
    "altitude",
    "altitude_m",
    "altitude alt elevation ele elev height gpsaltitude locationaltitude altitudemsl hohe hoogte altitud",
    _HEIGHTS,
    "m",
)
ALTITUDE_ACCURACY = Quantity(
    "altitude_accuracy",
    "altitude_accuracy_m",
    "altitudeaccuracy verticalaccuracy locationverticalaccuracy accuracyvertical vacc vertikalegenauigkeit",
    _HEIGHTS | {"degrees": 1.0},  # phyphox on iOS labels its metres so
    "m",
)
POSITION_ACCURACY = Quantity(
    "position_accuracy",
    "position_accuracy_m",
    "positionaccuracy horizontalaccuracy locationhorizontalaccuracy accuracyhorizontal hacc"
    " horizontalegenauigkeit",
    _HEIGHTS,
    "m",
)
BRAKE = Quantity("brake", "brake", "brake brakedemand brakehandle", _HANDLES, "fraction")
TRACTION = Quantity("traction", "traction", "traction tractiondemand", _HANDLES, "fraction")
