"""OpenStreetMap's tags, which GeoJSON files also use as properties."""

import math
import re
from collections.abc import Iterator, Mapping

from ...line import StopKind
from ...units import KMH, KNOT, MAX_GRADIENT_PERMIL, MPH
from ..lines.checks import value_problem
from .course import Traits

Tags = Mapping[str, str]

ROUTE_MODES = {
    "tram": "tram",
    "light_rail": "light rail",
    "subway": "metro",
    "train": "train",
    "monorail": "monorail",
    "funicular": "funicular",
    "railway": "track",
    "tracks": "track",
}
TRACK_MODES = {
    **{key: mode for key, mode in ROUTE_MODES.items() if mode not in ("train", "track")},
    **dict.fromkeys(("rail", "narrow_gauge", "preserved", "miniature"), "train"),
}
_STOPS = ("tram_stop", "halt", "station", "stop", "stop_position", "platform")
_SPEED = re.compile(r"(\d+(?:[.,]\d+)?) ?(km/?h|kph|mph|knots)?")
_FACTORS = {"mph": MPH / KMH, "knots": KNOT / KMH}
_LIMIT_KEYS = {  # with what follows their figures
    **dict.fromkeys(("maxspeed:tram", "maxspeed", "limit_kmh", "maxspeed_kmh", "speed_limit_kmh"), ""),
    **dict.fromkeys(("limit_mph", "maxspeed_mph", "speed_limit_mph"), " mph"),
}
_READ_KEYS = {*_LIMIT_KEYS, "maxspeed:forward", "maxspeed:backward"}
_ABOUT_LIMIT = re.compile(r"speed|vmax|limit|geschw|vitesse|veloci")
_ABOUT_GRADIENT = re.compile(r"(?<![a-z])(grad(e|ient)|slope|incline|neigung|pente)(?![a-z])")
_FIGURE = re.compile(r"[-+]?(\d{1,9})")
_NO_LIMIT = ("", "none", "signals")
_INCLINE = re.compile(r"([-+]?\d+(?:[.,]\d+)?) ?(%|‰|°)?")
_LEAST_INCLINE_SD_PERMIL = 2.0


def traits_of(tags: Tags) -> Traits:
    both = next((tags[key] + unit for key, unit in _LIMIT_KEYS.items() if key in tags), "")
    texts = [tags.get(f"maxspeed:{way}", both) for way in ("forward", "backward")]
    forward_kmh, backward_kmh = map(_limit_kmh, texts)
    unread = [text for text in texts if _limit_kmh(text) is None and text.lower() not in _NO_LIMIT]
    unread += [f"{key}={tags[key]}" for key in ("speed_limit", "limit", "speed") if key in tags and not both]
    gradient = _gradient(tags)
    limit_kmh = max(forward_kmh or math.inf, backward_kmh or math.inf)
    others = () if unread else tuple(_unread(tags, limit_kmh, gradient[0] is not None))
    return Traits(forward_kmh, backward_kmh, *gradient, unread_limit="".join(unread[:1]), unread_tags=others)


def _unread(tags: Tags, limit_kmh: float, has_gradient: bool) -> Iterator[str]:
    """The keys that may give a lower limit, or a gradient where there is none."""
    for key, text in tags.items():
        if figure := _FIGURE.match(text):
            is_limit = _ABOUT_LIMIT.search(key) and key not in _READ_KEYS and 0 < float(figure[1]) < limit_kmh
            if is_limit or (_ABOUT_GRADIENT.search(key) and not has_gradient):
                yield key


def _limit_kmh(text: str) -> float | None:
    """The lowest of several. A bare figure is km/h, unless the last of them has a unit."""
    found = [match for part in re.split(r"[;|]", text.lower()) if (match := _SPEED.fullmatch(part.strip()))]
    limits = [float(each[1].replace(",", ".")) * _FACTORS.get(each[2] or found[-1][2], 1) for each in found]
    return min((round(kmh, 4) for kmh in limits if not value_problem("limit_kmh", kmh)), default=None)


def _gradient(tags: Tags) -> tuple[float | None, float | None]:
    """With its deviation. `incline` is that of a way's steepest part, so it may overstate the rest."""
    exact = tags.get("gradient_permil")
    found = _INCLINE.fullmatch(exact or tags.get("incline", ""))
    if not found or not (exact or found[2]):
        return None, None
    value = float(found[1].replace(",", "."))
    permil = {"%": 10 * value, "°": 1000 * math.tan(math.radians(value))}.get(found[2], value)
    if abs(permil) > MAX_GRADIENT_PERMIL:
        return None, None
    return round(permil, 2), None if exact else round(_LEAST_INCLINE_SD_PERMIL + abs(permil) / 3, 1)


def oneway_of(tags: Tags) -> int:
    """1 if it is run only as it is drawn, -1 if only against that, and else 0."""
    ways = {"yes": 1, "true": 1, "1": 1, "forward": 1, "-1": -1, "backward": -1}
    is_circle = tags.get("junction") in ("roundabout", "circular")
    return ways.get(tags.get("oneway") or tags.get("railway:preferred_direction", ""), int(is_circle))


def is_stop(tags: Tags) -> bool:
    return tags.get("railway") in _STOPS or tags.get("public_transport") in _STOPS


def is_platform(tags: Tags) -> bool:
    return not {"platform", "platform_edge", "station"}.isdisjoint(
        (tags.get("railway"), tags.get("public_transport"))
    )


def stop_kind(tags: Tags) -> StopKind:
    return "request" if tags.get("request_stop") in ("yes", "true") else "station"
