"""A run's positions and gradients where they are written as in a line's table."""

import numpy as np

from ...run import Floats
from ..lines.notation import distance_m, in_permil, slope
from ..lines.titles import counts_falls
from ..tabular.numbers import SEPARATOR, UNKNOWN_WORDS, plain_floats, tidied
from ..tabular.table import Table
from .unread import gradient_signs


def in_railway_notation(table: Table, key: str) -> None:
    """Rewrites a column of `26+000`, `2m 60ch` or `1 in 80 F` as plain figures, and leaves any other."""
    column = table.columns[key]
    if key not in ("position", "odometer", "gradient"):
        return
    mark = table.decimal_mark(column)
    if plain_floats(column.joined, mark) is not None:
        return
    found: dict[str, float | None] = {}
    for cell in {cell for cell in set(table.cells(key)) if tidied(cell) not in UNKNOWN_WORDS}:
        found[cell] = _permil(cell, mark, column.unit) if key == "gradient" else distance_m(cell, mark)
        if found[cell] is None:
            return
    if found:
        is_comma = table.options.decimal == "comma"
        texts = {cell: f"{value:.4f}".replace(".", "," if is_comma else ".") for cell, value in found.items()}
        column.joined = SEPARATOR.join(texts.get(cell, "") for cell in table.cells(key))
        column.unit, column.remark = "permil" if key == "gradient" else "m", ""


def _permil(cell: str, mark: str | None, unit: str | None) -> float | None:
    """Of a cell that says whether it rises or falls."""
    said = slope(cell, mark)
    if not said or said.sense is None or said.value < 0:
        return None
    if not said.value:
        return 0.0
    unit = said.unit or unit
    return said.sense * in_permil(said.value, unit) if unit else None


def uphill_positive(table: Table, permil: Floats) -> Floats:
    """By a column of rise and fall, or else by a title such as "Downgrade"."""
    signs, title = gradient_signs(table), table.columns["gradient"].title
    if np.ndim(signs) or not counts_falls(title) or not (permil > 0).any():
        return permil * signs
    table.note(f"the column '{title}' is read with downhill as positive, as its title says")
    return 0.0 - permil
