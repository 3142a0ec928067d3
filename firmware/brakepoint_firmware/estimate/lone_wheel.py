"""What a wheel may hide.

A wheel that slows faster than the service brake can, yet no faster than the emergency brake, may be doing
either. Until a fix tells which, the margins take it to be sliding.
"""

from ..compat import const

_NOISE_MM_S = const(300)
_MOST_UNSEEN_MM_S = const(1200)
_LEAST_MM_S2 = const(750)  # on a rail that is better than it is set
_SURE_MM_S = const(1500)
_LONGEST_MS = const(15000)


class LoneWheel:
    STATE = ("envelope_mm_s", "hidden_mm_s", "hidden_ms", "from_mm_s")

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.envelope_mm_s = 0  # the speed, falling no faster than the service brake can make it
        self.from_mm_s = 0  # the speed when the wheel last kept to the envelope
        self.hidden_mm_s = self.hidden_ms = 0  # by how much the vehicle may be faster, and since when

    def has_slid(self, acceleration_mm_s2: int) -> bool:
        """An emergency application would have gone on slowing it."""
        return self.hidden_mm_s > _SURE_MM_S and acceleration_mm_s2 > 0

    def has_locked(self) -> bool:
        """Of a wheel that now stands. An emergency stop would have gained on the envelope to the last."""
        return _NOISE_MM_S < self.envelope_mm_s < self.hidden_mm_s - _MOST_UNSEEN_MM_S - _NOISE_MM_S

    def follow(self, speed_mm_s: int, elapsed_ms: int, service_mm_s2: int) -> None:
        """`service_mm_s2` is the deceleration under full service. A real brake may be 1.6 times as good."""
        self.envelope_mm_s = max(
            speed_mm_s, self.envelope_mm_s - max(service_mm_s2, _LEAST_MM_S2) * elapsed_ms // 625
        )
        gap_mm_s = self.envelope_mm_s - speed_mm_s
        if not (gap_mm_s or self.hidden_mm_s):
            self.from_mm_s = speed_mm_s
        if gap_mm_s > _NOISE_MM_S:
            # As much again may have gone before the wheel outran the envelope.
            unseen_mm_s = min(gap_mm_s + _NOISE_MM_S, _MOST_UNSEEN_MM_S)
            self.hidden_mm_s = max(self.hidden_mm_s, gap_mm_s + unseen_mm_s)
        if self.hidden_mm_s:
            self.hidden_ms += elapsed_ms
        if self.hidden_ms > _LONGEST_MS and gap_mm_s <= _NOISE_MM_S:
            self.forget()
