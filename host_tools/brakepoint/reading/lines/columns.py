"""The columns that a line's table may have. `titles` knows their names in other words and languages."""

from dataclasses import dataclass

from ..tabular.quantities import GRADIENT, LATITUDE, LENGTHS, LONGITUDE, POSITION, SPEEDS, Quantity, squashed
from .notation import MILE_PARTS, SLOPE_FACTORS
from .vocabulary import UNIT_OF

GRADIENT_KEYS = ("gradient", "gradient_in", "rise", "fall")
LIMIT_KEYS = ("limit", "limit_up", "limit_down", "limit_forward", "limit_reverse")


@dataclass(frozen=True)
class _Quantity(Quantity):
    notations: tuple[str, ...] = ()  # further units, which `notation` converts

    def unit_spelled(self, text: str) -> str | None:
        unit = UNIT_OF.get(squashed(text))
        return unit if unit in self.units or unit in self.notations else super().unit_spelled(text)


LINE_QUANTITIES = (
    _Quantity(
        "position",
        "position_m",
        f"{POSITION.names} from start distance dist mileage milepost location s km miles",
        LENGTHS,
        notations=tuple(MILE_PARTS),
    ),
    _Quantity("end", "end_m", "end to", LENGTHS, notations=tuple(MILE_PARTS)),
    _Quantity("position_part", "position_part", "", LENGTHS),
    _Quantity("end_part", "end_part", "", LENGTHS),
    _Quantity("length", "length_m", "", LENGTHS, notations=tuple(MILE_PARTS)),
    _Quantity("gradient", GRADIENT.title, GRADIENT.names, GRADIENT.units, notations=tuple(SLOPE_FACTORS)),
    *(
        _Quantity(key, f"{key}_permil", "", GRADIENT.units, notations=tuple(SLOPE_FACTORS))
        for key in ("gradient_in", "rise", "fall")
    ),
    _Quantity("sense", "sense", ""),
    _Quantity("height", "height_m", "", {unit: LENGTHS[unit] for unit in ("m", "ft")}),
    _Quantity(
        "radius",
        "radius_m",
        "radius curveradius bogenradius rayon r",
        {unit: LENGTHS[unit] for unit in ("m", "km", "ft", "yd", "chains")},
        "m",
        dict.fromkeys(("inf", "infinity", "straight", "tangent", "gerade", "\u221e"), 0.0),
    ),
    _Quantity(
        "cant",
        "cant_mm",
        "cant superelevation uberhohung devers",
        {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4},
        "mm",
    ),
    _Quantity(
        "limit", "limit_kmh", "limit speedlimit linespeed maxspeed vmax vlimit speed permittedspeed", SPEEDS
    ),
    _Quantity("limit_up", "limit_up_kmh", "limitup uplimit speedlimitup upspeedlimit", SPEEDS),
    _Quantity("limit_down", "limit_down_kmh", "limitdown downlimit speedlimitdown downspeedlimit", SPEEDS),
    _Quantity("limit_forward", "limit_forward_kmh", "limitforward forwardlimit speedlimitforward", SPEEDS),
    _Quantity("limit_reverse", "limit_reverse_kmh", "limitreverse reverselimit speedlimitreverse", SPEEDS),
    _Quantity("stop", "stop", "stop stopname station stationname halt haltestelle bahnhof"),
    _Quantity("stop_kind", "stop_kind", "stopkind"),
    _Quantity("stop_tolerance", "stop_tolerance_m", "stoptolerance", LENGTHS),
    _Quantity("stop_direction", "stop_direction", "stopdirection"),
    _Quantity("end_kind", "end", "end"),
    LATITUDE,
    LONGITUDE,
    _Quantity("gradient_sd", "gradient_sd_permil", "gradientsd", {"permil": 1.0, "percent": 10.0}),
    _Quantity("radius_sd", "radius_sd_m", "radiussd", {unit: LENGTHS[unit] for unit in ("m", "ft")}),
    _Quantity("running_time", "running_time_s", "runningtime runtime", {"s": 1.0, "min": 60.0}),
)
QUANTITY_OF = {quantity.key: quantity for quantity in LINE_QUANTITIES}
