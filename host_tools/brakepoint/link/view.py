"""One cycle of a running unit, in the units and words of a trace."""

from collections.abc import Sequence
from typing import Any

from brakepoint_firmware import frames

from ..units import KMH

_SPEEDS = {
    "speed_kmh": frames.SPEED_MM_S,
    "limit_kmh": frames.LIMIT_MM_S,
    "permitted_kmh": frames.PERMITTED_MM_S,
}
_DISTANCES = {
    "service_m": frames.SERVICE_MM,
    "emergency_m": frames.EMERGENCY_MM,
    "safe_m": frames.SAFE_MM,
    "coast_m": frames.COAST_MM,
    "expected_stop_m": frames.EXPECTED_STOP_MM,
    "target_m": frames.TARGET_MM,
}


def words_of(bits: int, words: Sequence[str]) -> list[str]:
    """The words of the bits that are set; none for a word that is unknown."""
    return [word for bit, word in enumerate(words) if max(bits, 0) >> bit & 1]


def view_of(frame: Sequence[int], output: Sequence[int]) -> dict[str, Any]:
    """None is unknown. So is a stop that is never reached, and `never` names those."""

    def scaled(word: int, scale: float = 1000.0) -> float | None:
        return None if word == frames.UNKNOWN else round(word / scale, 1)

    def named(names: Sequence[str], index: int) -> str:
        return names[index] if 0 <= index < len(names) else "unknown"

    view: dict[str, Any] = {"clock_s": scaled(frame[frames.TIME_MS])}
    view |= {name: scaled(output[word], 1000 * KMH) for name, word in _SPEEDS.items()}
    view |= {name: scaled(output[word]) if output[word] >= 0 else None for name, word in _DISTANCES.items()}
    return view | {
        "never": [name for name, word in _DISTANCES.items() if output[word] == frames.NEVER],
        "gradient_permil": scaled(output[frames.GRADIENT_PPM]),
        "along_line_m": scaled(output[frames.POSITION_MM]),
        "rail": named(frames.RAIL_WORDS, frame[frames.RAIL]),
        "advice": named(frames.ADVICE_WORDS, output[frames.ADVICE]),
        "faults": words_of(output[frames.FAULTS], frames.FAULT_WORDS),
        "alarm": named(frames.ALARM_WORDS, output[frames.ALARM]),
        "alarm_causes": words_of(output[frames.SIGNALS], frames.SIGNAL_WORDS),
    }
