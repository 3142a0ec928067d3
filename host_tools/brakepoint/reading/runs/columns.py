"""The columns that a run's table may have. Those that our own files never have get no title."""

import math
from collections.abc import Collection
from dataclasses import replace

from ...units import GRAVITY_MS2
from ..tabular import quantities as shared
from ..tabular.grid import Layout
from ..tabular.quantities import LENGTHS, TIMES, Quantity, squashed

_PRESSURES = {"kPa": 1.0, "bar": 100.0, "psi": 6.894757, "MPa": 1000.0, "kgf/cm2": 10 * GRAVITY_MS2}
_ANGLES = {"degrees": 1.0, "ddmm": math.nan, "arcmin": 1 / 60, "1e-7deg": 1e-7, "semicircles": 180 / 2**31}


def _also(quantity: Quantity, names: str) -> Quantity:
    return replace(quantity, names=" ".join([quantity.names, *map(squashed, names.split())]))


def _each(stems: str, endings: str) -> str:
    """Each stem alone, and with each ending."""
    return " ".join(stem + ending for stem in stems.split() for ending in ("", *endings.split()))


def _clock_part(key: str, names: str) -> Quantity:
    return Quantity(key, "", f"{key} {key}s gps{key} gps{key}s utc{key} {key}utc {names}")


TIME = replace(_also(shared.TIME, "gpstow tow czas время 时间"), units=TIMES | {"hhmmss": math.nan})
SPEED = _also(shared.SPEED, "speedgps vist istgeschwindigkeit prędkość скорость швидкість 速度")
CLOCK_PARTS = (
    _clock_part("year", "yyyy yy yr jahr annee ano"),
    _clock_part("month", "mon mo monat mois mes"),
    _clock_part("day", "dd jour dia"),
    _clock_part("hour", "hh hr h stunde"),
    _clock_part("minute", "min mins mm mi minuto"),
    _clock_part("second", "sec secs ss sekunde seconde segundo"),
)
_VEHICLES = (
    "vehicle veh loco locomotive train tram unit car device tracker logger imei fleet fahrzeug zug lok"
    " wagen triebwagen tfz asset vehicule vehiculo pojazd локомотив 车号 车次"
)
VEHICLE = Quantity("vehicle", "", _each(_VEHICLES, "id no nr num number nummer name ref label"))
_PARTS = "trip journey run ride session track segment fragment part file"
PART = Quantity("part", "", _each(_PARTS, "id no nr number name") + " id")
QUALITIES = (
    Quantity(
        "fix",
        "",
        "fix fixtype fixmode fixquality fixstatus gpsfix gnssfix gpsfixtype gpsquality gnssquality gpsmode",
    ),
    Quantity("valid", "", "valid validity isvalid gpsvalid fixvalid gnssfixok gpsstatus gnssstatus"),
    Quantity(
        "satellites",
        "",
        "satellites sats sat nsat nsats numsat numsats numsv satsused satellitesused satcount gpssats siv"
        " gpssatellites numsatellites satellitecount satelliten",
    ),
    Quantity("hdop", "", "hdop gpshdop coordinateprecision dop pdop"),
)
_PIPE = _each("brakepipe bp bpp trainpipe hl hauptluftleitung давлениетм 管压 列车管压", "pressure druck")
_CYLINDER = _each(
    "brakecylinder bc bcp lococylinder cylinder bremszylinder cdruck давлениетц 闸缸压力", "pressure druck"
)
RUN_QUANTITIES = (
    TIME,
    _also(shared.DATE, "дата 日期"),
    SPEED,
    shared.GRADIENT,
    _also(shared.POSITION, "milepost координата 公里标"),
    _also(shared.ODOMETER, "distancetraveled distancetravelled"),
    Quantity("step", "step_m", "stepdistance distancestep deltadistance distancedelta steplength", LENGTHS),
    replace(_also(shared.LATITUDE, "latitudens широта 纬度"), units=_ANGLES),
    replace(_also(shared.LONGITUDE, "longitudeew долгота 经度"), units=_ANGLES),
    *(shared.ALTITUDE, shared.ALTITUDE_ACCURACY, shared.POSITION_ACCURACY, shared.BRAKE, shared.TRACTION),
    Quantity("brake_pipe", "brake_pipe_kpa", _PIPE, _PRESSURES),
    Quantity("brake_cylinder", "brake_cylinder_kpa", _CYLINDER, _PRESSURES),
    *(*CLOCK_PARTS, VEHICLE, PART, *QUALITIES),
)


def _lacking(keys: Collection[str]) -> str | None:
    if "time" not in keys and "date" not in keys and not {"hour", "minute", "second"} <= set(keys):
        return "time"
    has_fixes = "latitude" in keys and "longitude" in keys
    return None if has_fixes or {"speed", "odometer", "position", "step"} & set(keys) else "speed"


LAYOUT = Layout(
    RUN_QUANTITIES,
    _lacking,
    "a run needs a time, and a speed, positions or an odometer; give --column {key}=TITLE (of a phyphox"
    " export, name the whole folder)",
    settles_twins=True,
)
