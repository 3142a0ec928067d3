"""What any map says of a route, before it becomes a line."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from ...errors import InputError
from ...line import StopKind
from ...run import Floats
from ...survey.geometry import to_points

Place = tuple[float, float]  # latitude and longitude

RAIL_MODES = ("tram", "light rail", "metro", "train", "monorail", "funicular", "track", "")  # or unsaid


@dataclass(frozen=True)
class Route:
    """One direction of one route."""

    id: str
    short_name: str
    long_name: str
    mode: str
    direction: int
    towards: str = ""
    family: str = field(default="", repr=False)  # shared by the directions and variants of one route
    aliases: tuple[str, ...] = field(default=(), repr=False)

    @property
    def is_rail(self) -> bool:
        return self.mode in RAIL_MODES

    @property
    def label(self) -> str:
        return self.short_name or self.long_name or self.id


class RouteFault(InputError):
    """One route cannot be made a line, though the others may."""


class Traits(NamedTuple):
    """Of a stretch of track, in the order of its points."""

    forward_kmh: float | None = None
    backward_kmh: float | None = None
    gradient_permil: float | None = None
    gradient_sd_permil: float | None = None
    is_gap: bool = False
    unread_limit: str = ""
    unread_tags: tuple[str, ...] = ()

    def turned(self) -> "Traits":
        return self._replace(
            forward_kmh=self.backward_kmh,
            backward_kmh=self.forward_kmh,
            gradient_permil=self.gradient_permil and -self.gradient_permil,
        )


class Call(NamedTuple):
    """A stop of a route, where the map has it."""

    name: str
    place: Place
    kind: StopKind = "station"
    is_platform: bool = False  # which gives way to a stop position beside it


@dataclass
class Course:
    places: list[Place]
    traits: list[Traits]  # from each place to the next
    calls: list[Call] = field(default_factory=list)
    is_timetabled: bool = False  # each call is a stop of its own, and certainly on this course
    are_calls_nearby: bool = False  # the map does not say which stops are the route's, nor their order
    is_drawn: bool = True  # and not merely from stop to stop
    onward: tuple[str, str] = ("", "")  # for each end, what shows that the track goes on
    heights_m: list[float] | None = None
    basis: str = ""  # a sentence on what was taken
    notes: list[str] = field(default_factory=list)


class Map(Protocol):
    @property
    def kind(self) -> str: ...

    @property
    def routes(self) -> Sequence[Route]: ...

    @property
    def parts(self) -> Sequence[Route]:
        """What may be named as a route, but is not listed."""

    def course(self, route: Route) -> Course: ...

    def credit(self, route: Route) -> str: ...


def points_of(places: Sequence[Place]) -> Floats:
    return to_points(*np.array(places, float).reshape(-1, 2).T)


def is_place(latitude: float, longitude: float) -> bool:
    return abs(latitude) <= 90 and abs(longitude) <= 180


def some(names: Sequence[str], most: int = 6) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
