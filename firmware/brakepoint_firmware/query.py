"""One prediction on request, outside the cycle: what `brakepoint predict --on` asks."""

from . import tables
from .compat import Words, const, words
from .frames import UNKNOWN
from .margin import Margin
from .predictor import Predictor

ASK_LOAD = const(0)
ASK_RAIL = const(1)
ASK_MODE = const(2)
ASK_SPEED_MM_S = const(3)
ASK_END_SPEED_MM_S = const(4)
ASK_OVER_MM = const(5)
ASK_GRADIENT_PPM = const(6)  # UNKNOWN: on the line
ASK_POSITION_MM = const(7)
ASK_HEADING = const(8)
QUERY_WORDS = const(9)

ANSWER_DISTANCE_MM = const(0)
ANSWER_BUILD_UP_MM = const(1)
ANSWER_SAFE_MM = const(2)
ANSWER_SPEED_MM_S = const(3)
ANSWER_WORDS = const(4)


def answer(source: tables.Tables, predictor: Predictor, query: Words) -> Words:
    found = words(ANSWER_WORDS, UNKNOWN)
    load, rail, mode = query[ASK_LOAD], query[ASK_RAIL], query[ASK_MODE]
    table = source.section(tables.FORCES, tables.forces_key(load, rail, mode))
    if not table or not predictor.select(load, rail):
        return found
    if query[ASK_GRADIENT_PPM] == UNKNOWN:
        predictor.on_line(query[ASK_POSITION_MM], query[ASK_HEADING])
    else:
        predictor.on_gradient(query[ASK_GRADIENT_PPM])
    if mode == tables.COASTING:
        table = predictor.coasting
    speed_mm_s, end_speed_mm_s = query[ASK_SPEED_MM_S], query[ASK_END_SPEED_MM_S]
    found[ANSWER_DISTANCE_MM] = predictor.distance_mm(table, speed_mm_s, end_speed_mm_s)
    found[ANSWER_BUILD_UP_MM] = predictor.build_up_mm
    if mode == tables.COASTING:
        if query[ASK_OVER_MM] != UNKNOWN:
            found[ANSWER_SPEED_MM_S] = predictor.coasting_speed_mm_s(speed_mm_s, query[ASK_OVER_MM])
    elif found[ANSWER_DISTANCE_MM] >= 0:
        margin = Margin(predictor)
        margin.widen(0, 0, 0 if query[ASK_GRADIENT_PPM] == UNKNOWN else -1, 0, 0)
        found[ANSWER_SAFE_MM] = margin.distance_mm(table, speed_mm_s, end_speed_mm_s, 0)
    return found
