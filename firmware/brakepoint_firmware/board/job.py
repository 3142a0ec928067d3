"""What the unit holds for today's job, across restarts: the notices, and a boundary set in the cab.

Both files are sealed. The notices' has `words`, which follow the core's setup; `line`, the digest of the line
that they were placed on; and `shown`: each notice's name, speed and place, and its first record or -1.
"""

import os
from binascii import crc32

from .. import frames, setup
from ..compat import TYPE_CHECKING, Words, const, words
from ..state import Checkpoint
from .sealed import seal, unseal
from .settings import BOUNDARY_FILE, NOTICES_FILE

if TYPE_CHECKING:
    from typing import Any

    from ..core import Core
    from ..extras.marks import Marks

NOTICES_MAGIC = b"BPNT"
BOUNDARY_MAGIC = b"BPBD"
VERSION = const(1)


def replace_file(path: str, content: bytes) -> None:
    """Under another name first, so that a power cut leaves the old file or the new. Empty, it is removed."""
    with open(path + ".new", "wb") as stream:
        stream.write(content)
    os.rename(path + ".new", path)
    if not content:
        os.remove(path)


def _read(path: str, magic: bytes) -> "dict[str, Any] | None":
    """Empty where there is none, and None where it is damaged."""
    try:
        with open(path, "rb") as stream:
            content = stream.read()
        return unseal(magic, VERSION, content) if content else {}
    except OSError:
        return {}
    except ValueError:
        return None


class Job:
    def __init__(self, folder: str, line: str) -> None:
        """`line` is the digest of the unit's own, or empty."""
        self._folder = folder
        notices = _read(folder + NOTICES_FILE, NOTICES_MAGIC)
        self.problem = "damaged" if notices is None else ""
        self._words: list[int] = notices["words"] if notices else [0, 0]
        self.count = len(notices["shown"]) if notices else 0
        self.checksum = crc32(str(self._words).encode()) >> 2
        if notices and notices["line"] not in ("", line):
            self.problem = "for another line"
            for at in range(setup.FIRST_NOTICE - setup.SETUP_WORDS, len(self._words), setup.NOTICE_WORDS):
                is_circle = self._words[at + setup.ON_ROUTE] < 0
                self._words[at + setup.ON_ROUTE] = setup.ANYWHERE if is_circle else setup.NOWHERE
        self.is_faulty = False
        self._saved = (0, False, False)

    def setup(self, fitted: Words) -> Words:
        for word in self._words:
            fitted.append(word)
        self._words = []
        return fitted

    def start(self, core: "Core") -> "Marks":
        """Puts the boundary back. One that was last seen on the move is lost, until fixes find it."""
        assert core.extras
        assert core.extras.marks
        self.marks, self._speed = core.extras.marks, core.speed
        boundary = self.marks.boundary
        self._kept = Checkpoint((boundary, core.extras.course), "KEPT")
        kept = _read(self._folder + BOUNDARY_FILE, BOUNDARY_MAGIC)
        if kept is None:
            boundary.set(0)
        elif kept:
            self._kept.restore(kept["words"])
            core.extras.course.may_turn = 1
        if kept is None or (kept and kept["is_moving"]):
            boundary.is_lost, boundary.is_leaving = 1, 0
        self._saved = (boundary.is_set, False, boundary.latitude != frames.UNKNOWN)
        return self.marks

    def shown(self, index: int) -> "list[Any] | None":
        """From the file, to spare the heap."""
        notices = _read(self._folder + NOTICES_FILE, NOTICES_MAGIC)
        return notices["shown"][index] if notices and 0 <= index < len(notices["shown"]) else None

    def save_if_due(self) -> None:
        """As the boundary is set, cleared or pinned to the ground, and as the vehicle halts or moves off."""
        boundary = self.marks.boundary
        is_moving, is_pinned = (
            bool(boundary.is_set and self._speed.is_moving),
            boundary.latitude != frames.UNKNOWN,
        )
        is_set, was_moving, was_pinned = self._saved
        if is_set == boundary.is_set and was_moving == is_moving and was_pinned == is_pinned:
            return
        self._saved = (boundary.is_set, is_moving, is_pinned)
        kept = words(self._kept.words)
        self._kept.save(kept)
        content = seal(BOUNDARY_MAGIC, VERSION, {"is_moving": is_moving, "words": list(kept)})
        try:
            replace_file(self._folder + BOUNDARY_FILE, content if boundary.is_set else b"")
            self.is_faulty = False
        except OSError:  # the next halt or start tries again
            self.is_faulty = True


def keep_notices(folder: str, content: bytes) -> None:
    """Raises ValueError unless they are whole."""
    if content:
        unseal(NOTICES_MAGIC, VERSION, content)
    replace_file(folder + NOTICES_FILE, content)
