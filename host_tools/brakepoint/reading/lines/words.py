"""The columns of a line's table that hold words: stops, their kinds and directions, and the ends."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from ...errors import suggestion
from ...files import csv_text, from_csv_text
from ..tabular.numbers import UNKNOWN_WORDS, tidied
from ..tabular.table import Table

# For each `Row` field: its column's key, and the value that each word stands for, the default first.
WORDS: Mapping[str, tuple[str, Mapping[str, Any]]] = {
    "stop_kind": ("stop_kind", {kind: kind for kind in ("station", "request", "boundary")}),
    "stop_direction": ("stop_direction", {"both": 0, "forward": 1, "reverse": -1}),
    "open_end": ("end_kind", {"closed": False, "open": True}),
}
_NO_STOP = UNKNOWN_WORDS | {"no", "false"}
_PLACES = ("Nan", "Na")  # no program spells a missing value so
_MAYBE_PLACES = ("NAN", "None", "NONE", "No", "NO", "Null")


def stop_names(table: Table) -> list[str]:
    """Empty where a row has no stop."""
    if "stop" not in table.columns:
        return [""] * len(table.lines)
    cells = [cell.strip() for cell in table.cells("stop")]
    no_stop = _NO_STOP | ({"0"} if cells.count("0") > 1 else set())
    return ["" if cell.lower() in no_stop and cell not in _PLACES else _name(cell) for cell in cells]


def stop_cell(name: str) -> str:
    """An apostrophe keeps a name such as "None" from being read as no stop."""
    return f"'{name}" if name and name.lower() in {*_NO_STOP, "0"} else csv_text(name)


def _name(cell: str) -> str:
    return cell[1:] if stop_cell(cell[1:]) == cell else from_csv_text(cell.replace("\u00a0", " "))


def note_doubtful_names(table: Table) -> None:
    """A word for "no stop" that stands only once may be a place."""
    cells = [cell.strip() for cell in table.cells("stop")] if "stop" in table.columns else []
    counts = Counter(cells)
    for word in _MAYBE_PLACES:
        if counts[word] == 1:
            table.notes.append(
                f"{table.place(cells.index(word))}: '{word}' is read as no stop; if it is a stop's name,"
                f" write '{word} station'"
            )


def word_values(table: Table) -> list[dict[str, Any]]:
    """For each row, the `Row` fields that its words give."""
    found: list[dict[str, Any]] = [{} for _ in table.lines]
    for field, (key, meanings) in WORDS.items():
        for row, cell in enumerate(table.cells(key) if key in table.columns else []):
            word = tidied(cell)
            if word in meanings:
                found[row][field] = meanings[word]
            elif word not in UNKNOWN_WORDS:
                raise table.fault(
                    f"{table.columns[key].title} is '{cell.strip()[:40]}'; {suggestion(word, meanings)}", row
                )
    return found
