"""The speeds, gradients and distances of a stopping table, in whichever form it is printed."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..reading.lines.notation import in_permil, slope
from ..reading.runs.columns import SPEED
from ..reading.tabular.numbers import UNKNOWN_WORDS, tidied
from ..reading.tabular.quantities import GRADIENT, LENGTHS, Quantity
from ..reading.tabular.table import Table
from ..run import Floats
from .stopping_table import StoppingTable

STOP_NAMES = (
    "stoppingdistance stopdistance distancetostop anhalteweg distancedarret distanciadeparada"
    # Where a table gives both, these leave out the time before the brake acts.
    " brakingdistance brakedistance bremsweg distancedefreinage distanciadefrenado distanciadefrenagem"
    " drogahamowania тормозноипуть гальмівниишлях 制动距离"
)
FROM_SPEED = replace(SPEED, names=f"initialspeed startspeed fromspeed v0 {SPEED.names}")
DISTANCE = Quantity("distance", "distance_m", f"{STOP_NAMES} distance dist s", LENGTHS)
QUANTITIES = (FROM_SPEED, GRADIENT, DISTANCE)
_ENDLESS = ("inf", "\u221e")
_STEPS = (100, 50, 25, 10, 5, 1, 0.1)
_BRAKES = {
    "service": r"service|betriebsbrems|vollbrems|servicio|servi[cç]o|służbow|служеб|службов|常用",
    "emergency": r"emergenc|emergênc|schnellbrems|notbrems|gefahr(en)?brems|urgenc|nagł|экстрен|екстрен|紧急",
}


def stopping_table(
    table: Table, gradient_permil: Floats, places: list[str], texts: Iterable[str]
) -> StoppingTable:
    """`texts` are its titles and labels, which may name its brake."""
    said = " ".join([table.sheet, *texts]).lower()
    brakes = tuple(brake for brake, words in _BRAKES.items() if re.search(words, said))
    speed_ms, printed = in_si(table, "speed"), np.array(table.numbers("distance"))
    known = printed[np.isfinite(printed)]
    step = next((step for step in _STEPS if np.allclose(known / step, np.round(known / step), 0, 1e-6)), 0)
    step_m = step * LENGTHS[_unit(table, "distance")]
    cells = speed_ms, gradient_permil, in_si(table, "distance")
    return StoppingTable(table.name, *cells, places, step_m, table.notes, brakes)


def in_si(table: Table, key: str) -> Floats:
    values = table.numbers(key)
    return np.array(table.columns[key].quantity.convert(values, _unit(table, key)))


def gradients_permil(table: Table) -> Floats:
    """Each cell may have its own unit and sense, as in `1 in 40 F`. NaN where one is empty."""
    column, found = table.columns["gradient"], []
    mark = table.decimal_mark(column)
    for row, cell in enumerate(table.cells("gradient")):
        if tidied(cell) in UNKNOWN_WORDS:
            found.append(np.nan)
        elif (said := slope(cell, mark)) and (tidied(cell) not in _ENDLESS or column.unit == "1inN"):
            permil = said.value and in_permil(said.value, said.unit or _unit(table, "gradient"))
            found.append(permil if said.sense is None else said.sense * abs(permil))
        else:
            table.number(column, row, cell, mark)  # says what is wrong with it
            raise table.fault(f"'{cell.strip()[:40]}' is no gradient; write it as -25 or 1 in 40 F", row)
    return np.array(found)


def _unit(table: Table, key: str) -> str:
    column = table.columns[key]
    if not column.unit:
        example = next(iter(column.quantity.units))
        raise table.fault(f"'{column.title}' states no unit; add it, or give, say, --unit {key}={example}")
    return column.unit
