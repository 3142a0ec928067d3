"""A ride as CSV, one row a cycle."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from brakepoint.files import write_csv
from brakepoint.link.view import words_of
from brakepoint.run import Floats
from brakepoint.targets.base import Frames
from brakepoint.units import KMH
from brakepoint_firmware import frames

from .ride import Ride

_BLOCK_CYCLES = 10_000
_METRES = {
    "service_m": frames.SERVICE_MM,
    "emergency_m": frames.EMERGENCY_MM,
    "safe_m": frames.SAFE_MM,
    "coast_m": frames.COAST_MM,
    "expected_stop_m": frames.EXPECTED_STOP_MM,
}
_SPEEDS = {
    "target_speed_kmh": frames.TARGET_SPEED_MM_S,
    "coast_speed_kmh": frames.COAST_SPEED_MM_S,
    "limit_kmh": frames.LIMIT_MM_S,
}
HEADER = (
    "time_s",
    "speed_kmh",
    "position_m",
    "gradient_permil",
    *_METRES,
    "advice",
    "faults",
    "target_m",
    *_SPEEDS,
    "alarm",
    "permitted_kmh",
    "target_kind",
    "alarm_causes",
    "safe_below_kmh",
)


def write_trace(path: Path, ride: Ride) -> None:
    write_csv(path, HEADER, _rows(ride))


def _rows(ride: Ride) -> Iterator[tuple[object, ...]]:
    for first in range(0, len(ride.outputs), _BLOCK_CYCLES):
        cycles = slice(first, first + _BLOCK_CYCLES)
        outputs = ride.outputs[cycles]
        yield from zip(
            _cells(ride.time_s[cycles]),
            _cells(ride.column(frames.SPEED_MM_S, cycles) / KMH),
            _cells(ride.position_m(cycles)),
            _cells(ride.column(frames.GRADIENT_PPM, cycles)),
            *(_cells(ride.column(word, cycles)) for word in _METRES.values()),
            _named(outputs[:, frames.ADVICE], frames.ADVICE_WORDS),
            _listed(outputs[:, frames.FAULTS], frames.FAULT_WORDS),
            _cells(ride.column(frames.TARGET_MM, cycles)),
            *(_cells(ride.column(word, cycles) / KMH) for word in _SPEEDS.values()),
            _named(outputs[:, frames.ALARM], frames.ALARM_WORDS),
            _cells(ride.column(frames.PERMITTED_MM_S, cycles) / KMH),
            _named(outputs[:, frames.TARGET_KIND], frames.KIND_WORDS),
            _listed(outputs[:, frames.SIGNALS], frames.SIGNAL_WORDS),
            _cells(ride.column(frames.SAFE_BELOW_MM_S, cycles) / KMH),
            strict=True,
        )


def _cells(values: Floats) -> list[float | str]:
    return [value if value == value else "" for value in np.round(values, 3).tolist()]


def _named(indices: Frames, words: Sequence[str]) -> list[str]:
    return [words[index] if index >= 0 else "" for index in indices.tolist()]


def _listed(bits: Frames, words: Sequence[str]) -> list[str]:
    cells = {each: " ".join(words_of(each, words)) for each in np.unique(bits).tolist()}
    return [cells[each] for each in bits.tolist()]
