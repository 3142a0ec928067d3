"""The buzzer and the LED. They play the core's signals; advice makes no sound."""

from .. import frames
from ..compat import Words, const

MOVING_MM_S = const(500)  # above the noise of a standing receiver

_GRAVEST = frames.RUNAWAY_SIGNAL | frames.OVERRUN_SIGNAL

# The signals that share a pattern, the gravest first. A character is one cycle.
PATTERNS = (
    (_GRAVEST, b"#"),
    (frames.TARGET_SIGNALS, b"###.."),
    (frames.OVERSPEED_SIGNAL, b"#."),
    (frames.DISPLAY_LOST_SIGNAL, b"#.#.#.#####....."),  # the one notice that the screen cannot explain
    (~(frames.URGENT_SIGNALS | frames.DISPLAY_LOST_SIGNAL), b"##########....."),
)
_ON = const(35)


class _Player:
    """Steps through the pattern of the gravest of some signals."""

    def __init__(self) -> None:
        self.playing = 0  # the signals for which the pattern last began
        self.cycle = 0
        self._pattern = b""

    def play(self, signals: int) -> bool:
        for group, pattern in PATTERNS:
            if signals & group:
                if pattern is not self._pattern or not self.cycle or not signals & self.playing:
                    self._pattern, self.cycle, self.playing = pattern, 0, signals & group
                is_on = pattern[self.cycle] == _ON
                self.cycle = (self.cycle + 1) % len(pattern)
                return is_on
        self.playing = self.cycle = 0
        return False


class Alarm:
    """The buzzer announces each signal; the LED repeats the gravest for as long as it lasts."""

    def __init__(self) -> None:
        self.buzzer = False
        self.led = False
        self.unheard = 0  # the signals that the buzzer has yet to finish with
        self._sound = _Player()
        self._light = _Player()
        self._active = 0
        self._was_acknowledged = False

    def update(self, output: Words, acknowledged: bool = False) -> bool:
        """Once a cycle. Returns whether there was a press with nothing to silence.

        A press silences only what began before it, and a stuck button silences nothing more.
        """
        active, unheard, sound = max(output[frames.SIGNALS], 0), self.unheard, self._sound
        is_pressed = acknowledged and not self._was_acknowledged
        self._was_acknowledged = acknowledged
        if not (active or self._active or unheard or self.led):
            return is_pressed
        is_spare = is_pressed and not unheard
        if is_pressed and not (unheard & frames.OVERRUN_SIGNAL and output[frames.SPEED_MM_S] > MOVING_MM_S):
            unheard &= ~(frames.URGENT_SIGNALS if unheard & frames.URGENT_SIGNALS else sound.playing)
        unheard = unheard & (active | frames.OVERRUN_SIGNAL) | active & ~self._active
        self.buzzer = sound.play(unheard)
        if not sound.cycle:
            unheard &= ~sound.playing | frames.URGENT_SIGNALS
        self.led = self._light.play(active | unheard)
        self._active, self.unheard = active, unheard
        return is_spare

    def is_calling(self) -> bool:
        """While the buzzer has something to say, and through an urgent alarm even if it is silenced."""
        return bool(self.unheard or self._active & frames.URGENT_SIGNALS)
