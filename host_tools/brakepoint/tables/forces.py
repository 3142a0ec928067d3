"""Samples the model into one force table: speed bands by time slices (see the firmware's kernel)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from brakepoint_firmware import kernel

from ..physics.brakes import Mode
from ..physics.train import Train
from ..run import Floats
from ..survey.geometry import integral
from ..units import MAX_GRADIENT_PERMIL

TICKS_PER_S = 4096
LEAST_BRAKING_MS2 = 0.05  # the stated accuracy holds above these net decelerations
LEAST_COASTING_MS2 = 0.005

# The most that the deceleration may change across a band, as a share of the least net.
_BRAKING_SPREAD = 0.4
_FINE_SPREAD = 0.11
# Of a stop's length, the error that one band may add. Only a small table gets the finer, to spare the heap.
_BRAKING_SHARES = (0.0012, 0.0025)
_COASTING_SHARE = 0.003
_SMALL_WORDS = 800
_WEAKEST = 0.8  # of its force, down to which a brake's bands keep the stated accuracy
_RAMP_ERROR_M = 0.05
_FINEST_MS = 2.5e-4


@dataclass(frozen=True)
class ForceTable:
    """In SI, before the scale is chosen."""

    edges_ms: Floats
    slice_ticks: list[int]
    slice_rows: list[int]  # or minus a share of the full brake, in 1/4096
    rows_ms2: Floats  # the first is the resistance alone, the last the full brake
    least_net_ms2: float

    def words(self, bits: int) -> list[int]:
        speeds = [round(edge_ms * 2**bits) for edge_ms in self.edges_ms.tolist()]
        bands = len(speeds) - 1
        first_row = kernel.TABLE_HEADER + 2 * len(speeds) + 2 * len(self.slice_ticks)
        header = [0] * kernel.TABLE_HEADER
        header[kernel.BAND_COUNT] = bands
        header[kernel.SLICE_COUNT] = len(self.slice_ticks)
        header[kernel.LEAST_NET] = math.ceil(self.least_net_ms2 * 2**bits)
        header[kernel.FIRST_ROW] = first_row
        header[kernel.FULL_ROW] = first_row + bands * (len(self.rows_ms2) - 1)
        slices = zip(self.slice_ticks, self.slice_rows, strict=True)
        return [
            *header,
            *speeds,
            *(kernel.energy_of(speed, bits) for speed in speeds),
            *(word for ticks, row in slices for word in (ticks, row if row < 0 else first_row + bands * row)),
            *np.rint(self.rows_ms2 * 2**bits).astype(int).ravel().tolist(),
        ]


def sample_forces(
    train: Train, mode: Mode | None, top_ms: float, extra_ms2: Callable[[float], float], widest_ms: float
) -> ForceTable:
    """`extra_ms2` is a resistance that the tables should carry besides the vehicle's own."""

    def resistance_ms2(speed_ms: float) -> float:
        return train.resistance_n(speed_ms) / train.inertia_kg + extra_ms2(speed_ms)

    def total_ms2(speed_ms: float) -> float:
        return resistance_ms2(speed_ms) + (mode.force_n(speed_ms) / train.inertia_kg if mode else 0.0)

    least_ms2 = LEAST_BRAKING_MS2 if mode else LEAST_COASTING_MS2
    corners_ms = [corner for brake in mode.brakes for corner in brake.corners_ms] if mode else []
    speeds_ms = _fine_speeds(total_ms2, top_ms, corners_ms, least_ms2)
    rows = [np.array([resistance_ms2(speed_ms) for speed_ms in speeds_ms.tolist()])]
    slice_ticks: list[int] = []
    slice_rows: list[int] = []
    if mode:
        forces_n = [np.array([brake.force_n(v) for v in speeds_ms.tolist()]) for brake in mode.brakes]
        limit_n = (
            np.array([mode.wheel_limit_n(v) for v in speeds_ms.tolist()]) if mode.wheel_limit_n else None
        )

        def brake_ms2(time_s: float) -> Floats:
            found: Floats = mode.blend(forces_n, limit_n, time_s) / train.inertia_kg
            return found

        full_ms2 = brake_ms2(math.inf)
        for start, end in pairwise(_slice_edges(mode, forces_n, train.inertia_kg)):
            times_s = (start + (end - start) * (np.arange(8) + 0.5) / 8) / TICKS_PER_S
            own_ms2 = np.mean([brake_ms2(time_s) for time_s in times_s], axis=0)
            share = round(kernel.WHOLE * own_ms2.max() / (full_ms2.max() or 1))
            is_share = np.allclose(own_ms2 * kernel.WHOLE, share * full_ms2, 0, full_ms2.max())
            if not (is_share or np.array_equal(rows[0] + own_ms2, rows[-1])):
                rows.append(rows[0] + own_ms2)
            slice_ticks.append(end - start)
            slice_rows.append(-share if is_share else len(rows) - 1)
        rows.append(rows[0] + full_ms2)
    fine = np.array(rows)
    build_up_s = mode.build_up_s if mode else 0.0
    steepest_ms2 = MAX_GRADIENT_PERMIL * train.pull_ms2_per_permil
    for share in _BRAKING_SHARES if mode else (_COASTING_SHARE,):
        cuts = _band_cuts(speeds_ms, fine, least_ms2, steepest_ms2, build_up_s, widest_ms, share, bool(mode))
        if len(cuts) * (len(fine) + 2) <= _SMALL_WORDS:
            break
    energies = speeds_ms**2 / 2
    means = np.diff(integral(fine, energies)[:, cuts], axis=1) / np.diff(energies[cuts])
    # A band's mean hides its least value by up to this much, so less than this is a runaway.
    hidden_ms2 = (means[-1] - np.minimum.reduceat(fine[-1], cuts[:-1]))[means[-1] < steepest_ms2 / _WEAKEST]
    runaway_ms2 = min(max(hidden_ms2.max(initial=0.0), least_ms2 * _FINE_SPREAD * 0.75), least_ms2 / 2)
    return ForceTable(speeds_ms[cuts], slice_ticks, slice_rows, means, runaway_ms2)


def _fine_speeds(
    law: Callable[[float], float], top_ms: float, corners_ms: list[float], least_ms2: float
) -> Floats:
    """A grid on which the law is close to straight, drawn tight around its steps."""
    grid = {top_ms * (step / 240) ** 1.5 for step in range(241)}
    # Both sides of each corner: adhesion may hide a step from the full brake, but not from its build-up.
    grid |= {corner + side for corner in corners_ms for side in (0, _FINEST_MS) if 0 < corner < top_ms - side}
    pending = sorted(grid, reverse=True)
    speeds_ms = [pending.pop()]
    last_ms2 = lowest_ms2 = law(0.0)
    while pending:
        width_ms = pending[-1] - speeds_ms[-1]
        value_ms2 = law(pending[-1])
        allowed_ms2 = _FINE_SPREAD / 4 * (least_ms2 + min(value_ms2, last_ms2) - min(lowest_ms2, value_ms2))
        if abs(value_ms2 - last_ms2) > allowed_ms2 and width_ms > 2 * _FINEST_MS:
            pending.append(speeds_ms[-1] + width_ms / 2)
        elif width_ms < _FINEST_MS / 2:
            pending.pop()
        else:
            speeds_ms.append(pending.pop())
            last_ms2, lowest_ms2 = value_ms2, min(lowest_ms2, value_ms2)
    return np.array(speeds_ms)


def _slice_edges(mode: Mode, forces_n: list[Floats], inertia_kg: float) -> list[int]:
    """A ramp of a over T, cut into n level slices, misplaces the vehicle by a T^2 / 12 n^2."""
    edges = {0}
    for start_s, end_s in pairwise([0.0, *mode.corners_s]):
        span_s = end_s - start_s
        rise_n = sum(
            float(force_n.max()) * span_s / brake.ramp_s
            for brake, force_n in zip(mode.brakes, forces_n, strict=True)
            if brake.ramp_s and brake.delay_s <= start_s < brake.delay_s + brake.ramp_s
        )
        count = span_s * math.sqrt(rise_n / inertia_kg / (12 * _RAMP_ERROR_M))
        count = max(1, math.ceil(min(count, max(span_s * 1.2, 8))))
        edges |= {round((start_s + span_s * step / count) * TICKS_PER_S) for step in range(1, count + 1)}
    return sorted(edges)


def _band_cuts(
    speeds_ms: Floats,
    rows_ms2: Floats,
    least_ms2: float,
    steepest_ms2: float,
    build_up_s: float,
    widest_ms: float,
    share: float,
    braking: bool,
) -> list[int]:
    """The widest bands that keep the error small on the worst gradient from which each speed still stops."""
    full_ms2 = rows_ms2[-1]
    lowest_ms2 = np.minimum.accumulate(full_ms2)
    if braking:  # no descent takes all of a strong brake's force
        lowest_ms2 = np.minimum(lowest_ms2, steepest_ms2 + least_ms2 + (1 - _WEAKEST) * lowest_ms2)
    net_ms2 = least_ms2 + full_ms2 - lowest_ms2
    energies = speeds_ms**2 / 2
    slabs, middles_ms2 = np.diff(energies), (full_ms2[1:] + full_ms2[:-1]) / 2
    spread_ms2 = np.concatenate([[0], np.cumsum(np.abs(np.diff(rows_ms2, axis=1)).max(axis=0))])
    slack_m, spread = (0.1, _BRAKING_SPREAD) if braking else (0.3, _FINE_SPREAD)
    cuts = [0]
    while cuts[-1] < len(speeds_ms) - 1:
        start = cuts[-1]
        distance_m = float(np.sum(slabs[:start] / (least_ms2 + middles_ms2[:start] - lowest_ms2[start])))
        ends = slice(start + 1, start + 400)
        change_ms2 = spread_ms2[ends] - spread_ms2[start]
        least_net_ms2 = np.minimum.accumulate(np.minimum(net_ms2[ends], net_ms2[start]))
        width = energies[ends] - energies[start]
        # Starting inside a band, or lingering in one in the build-up, meets its mean and not the truth.
        error_m = change_ms2 * width / (8 * least_net_ms2**2)
        error_m += change_ms2 * build_up_s / 8 * (speeds_ms[ends] / least_net_ms2 + 2 * build_up_s)
        error_m += change_ms2**2 * width / (6 * least_net_ms2**3)  # the mean of 1/net is not 1/its mean
        fits = (
            (error_m <= np.maximum(share * (distance_m + width / 4 / least_net_ms2), slack_m))
            & (change_ms2 <= spread * least_net_ms2)
            & (speeds_ms[ends] - speeds_ms[start] <= widest_ms)
        )
        cuts.append(start + max(1, len(fits) if fits.all() else int(np.argmin(fits))))
    return cuts
