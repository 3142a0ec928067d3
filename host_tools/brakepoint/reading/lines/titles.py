"""What a column's title means. It is read word by word, and is taken only if every word is understood."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache

from ..options import ReadOptions
from ..tabular.header import Column, named_column, state_unit
from ..tabular.quantities import GRADIENT, LENGTHS, SPEEDS, squashed
from .columns import GRADIENT_KEYS, LINE_QUANTITIES, QUANTITY_OF
from .notation import MILE_PARTS, SLOPE_FACTORS
from .vocabulary import ENGLISH, FALLS_IN_A_PAIR, IDEA_OF, UNIT_OF

_LONGEST_TITLE = 80
_SHORTEST_PART = 4  # of a compound word in an alphabet
_SIGNS = str.maketrans({"%": " percent ", "‰": " permil ", "°": " deg ", "№": " no "})
_TOKEN = re.compile(r"[一-鿿]+|[^\W\d_一-鿿]+|\d+")
_INITIALS = re.compile(r"(?<![^\W_])(?:[^\W\d_]\.){2,}")  # as in "P.K."
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
# Each finds a plus, or else a minus. A dash between words is none.
_SIGN_IN_WORDS = re.compile(r"(\bpos[iy]t[iy]|\bplus\b)(?!on)|\bnegat|\bminus\b")
_SIGN = re.compile(r"(\+)|[-\u2212](?= ?(?:ve\b|[=:),;/]|$))|(?<=[(\[=,])\s*[-\u2212]")
_SYMBOLS = {"v": "speed", "i": "gradient", "l": "length", "h": "height", "z": "height"}  # only beside a unit
_FAMILIES = {
    **dict.fromkeys([*LENGTHS, *MILE_PARTS], "length"),
    **dict.fromkeys([*GRADIENT.units, *SLOPE_FACTORS], "slope"),
    **dict.fromkeys(SPEEDS, "speed"),
}
_WAYS = ("up", "down", "forward", "reverse")
_OF_A_PLACE = {"position", "gradient", "limit", "speed", "curve", "stop"}  # as in "start of curve"


@dataclass(frozen=True)
class Title:
    ideas: frozenset[str]
    unit: str | None
    unknown: tuple[str, ...]  # words
    is_english: bool

    @property
    def family(self) -> str | None:
        """Of the unit."""
        return _FAMILIES.get(self.unit or "")


def _entry(word: str) -> str | None:
    stems = (word[: len(word) - cut] + "*" for cut in range(min(4, len(word))))
    return next((each for each in (word, *stems) if each in IDEA_OF), None)


def _entries(word: str) -> list[str] | None:
    """Of a word, or of the parts of a compound."""
    if whole := word if word in UNIT_OF else _entry(word):
        return [whole]
    shortest = 1 if word >= "一" else _SHORTEST_PART
    for cut in range(len(word) - shortest, shortest - 1, -1):
        first = _entry(word[:cut]) or _entry(word[:cut].removesuffix("s"))
        if first:
            rest = _entries(word[cut:])
            if rest or shortest == 1:
                return rest and [first, *rest]
    return None


@lru_cache(4096)
def parsed(title: str) -> Title:
    text = unicodedata.normalize("NFKC", _CAMEL.sub(" ", title[: 2 * _LONGEST_TITLE]).translate(_SIGNS))
    text = _INITIALS.sub(lambda found: found[0].replace(".", "") + " ", text)
    tokens = [squashed(token) for token in _TOKEN.findall(text)]
    entries: list[str] = []
    unknown = []
    while tokens:
        count = next((n for n in (4, 3, 2) if "".join(tokens[:n]) in UNIT_OF), 1)
        word, tokens = "".join(tokens[:count]), tokens[count:]
        if found := _entries(word) if len(word) < 40 else None:
            entries += found
        else:
            unknown.append(word)
    units = [UNIT_OF[entry] for entry in entries if entry in UNIT_OF]
    words = [entry for entry in entries if entry not in UNIT_OF]
    ideas = {IDEA_OF[word] for word in words} - {""}
    if len(set(units)) > 1:
        if units[0] in ("chains", "km", "miles") and len(units) == 2 and "+" not in title:  # "Ch (m)"
            ideas.add("position")
        units = [] if "+" in title else units[1:]
        unknown += units[1:]
    if units and len(unknown) == 1 and unknown[0] in _SYMBOLS:
        ideas.add(_SYMBOLS[unknown.pop()])
    if units and "do" in words and not ideas:  # Polish "do km"; in Portuguese it is "of the"
        ideas.add("to")
    if "limit" in ideas and unknown in (["1"], ["2"]):  # the number of a track
        unknown = []
    if not units and {"mp", "milepost"} & set(words):
        units = ["miles"]
    return Title(frozenset(ideas), units[0] if units else None, tuple(unknown), ENGLISH.issuperset(words))


def polarity(text: str) -> int | None:
    """-1 for words such as "downhill is positive", 1 for the usual way round, and None for neither."""
    text = text[:300].lower()
    sign = _SIGN_IN_WORDS.search(text) or _SIGN.search(text)
    ideas = (IDEA_OF.get(_entry(squashed(token)) or "") for token in _TOKEN.findall(text))
    sense = next((idea for idea in ideas if idea in ("rise", "up", "fall", "down")), None)
    if not sign or not sense:
        return None
    return 1 if bool(sign[1]) == (sense in ("rise", "up")) else -1


def counts_falls(title: str) -> bool:
    """Whether a gradient's title makes downhill positive, as "Falling gradient" does."""
    if sign := polarity(title):
        return sign < 0
    ideas = parsed(title).ideas
    return bool(ideas & {"fall", "down"}) and not ideas & {"rise", "up", "direction"}


def _key_by_words(title: str) -> str | None:
    said = parsed(title)
    ideas, family = set(said.ideas) - {"in"}, said.family
    if ideas & {"gradient", "rise", "fall"} and family in ("slope", None) and (sign := polarity(title)):
        return "gradient" if sign > 0 else "fall"
    if said.unknown or not (ideas or family) or re.search(r"[;\t|]", title):
        return None
    if family in ("length", None):
        for idea, key in (("from", "position"), ("to", "end"), ("length", "length")):
            if ideas - _OF_A_PLACE == {idea} or (
                key == "length" and ideas == {idea, "harmless"} and _of_element(title)
            ):
                return key
        if ideas <= {"position", "stop"} and ("position" in ideas or family):
            return "position"
        if ideas - {"curve"} == {"radius"} or (ideas == {"curve"} and family):
            return "radius"
        if ideas == {"height"}:
            return "height"
    if ideas - {"curve"} == {"cant"}:
        return "cant"
    if ideas - {"name"} == {"stop"} and not said.unit:
        return "stop"
    if family == "speed" or (not said.unit and ideas & {"limit", "speed"}):
        ways = ideas - {"limit", "speed", "most", "class", "direction", "curve"}
        if ways <= set(_WAYS):
            return f"limit_{ways.pop()}" if len(ways) == 1 else "limit"
    if family == "slope" or (not said.unit and ideas & {"gradient", "rise", "fall"}):
        return _gradient_key(title, {{"up": "rise", "down": "fall"}.get(idea, idea) for idea in ideas})
    return None


def _of_element(title: str) -> bool:
    return any(word in title.lower() for word in ("element", "элемент", "елемент"))


def _gradient_key(title: str, ideas: set[str]) -> str | None:
    rest = ideas - {"gradient"}
    if rest == {"back"} or (
        not rest and re.search(r"(?i)(?<!1 )(?<!one )(?<![a-z1])in\s*(\(|\[|$)", _CAMEL.sub(" ", title))
    ):
        return "gradient_in"
    if rest in (set(), {"out"}, {"rise", "fall"}):
        return "gradient"
    return rest.pop() if rest in ({"rise"}, {"fall"}) else None


@lru_cache(4096)
def meaning(title: str) -> tuple[str, str] | None:
    """The key of the quantity, and what the title says of its unit."""
    if len(title) >= _LONGEST_TITLE:
        return None
    said = parsed(title)
    if key := _key_by_words(title):
        if key == "cant" and not said.unit and re.search(r"(?i)\Win\W*$", title):
            return key, "in"
        is_chainage = said.unit == "chains" and not re.search(r"chain(?!age)|[(\[]\s*ch", title.lower())
        return key, "" if is_chainage and key in ("position", "end") else said.unit or ""
    for quantity in LINE_QUANTITIES:
        found = quantity.match(title)
        if found and not (quantity.key == "gradient" and said.ideas & {"fall", "down", "back"}):
            return quantity.key, found[1]
    return None


def _rank(title: str, key: str) -> tuple[int, ...]:
    """Of several titles for one quantity, the lowest is read."""
    said = parsed(title)
    return (
        squashed(title) != squashed(QUANTITY_OF[key].title),
        bool(said.ideas & {"curve", "class", "stop"}) and key != "stop",
        key == "gradient" and "out" not in said.ideas,
        key == "limit" and not said.ideas & {"limit", "most"},
        squashed(title) == "end",
        key == "stop" and "name" not in said.ideas,
        not said.unit and said.ideas != {"from"},
        not said.unit,
        (QUANTITY_OF[key].match(title) or (_LONGEST_TITLE,))[0],
        not said.ideas and said.unit not in ("km", "miles"),
    )


def column_of(key: str, index: int, title: str) -> Column:
    column = Column(QUANTITY_OF[key], index, title)
    found = meaning(title)
    state_unit(column, found[1] if found else parsed(title).unit or "")
    return column


def line_columns(
    cells: Sequence[str], options: ReadOptions, ignored: Collection[str] = ()
) -> dict[str, Column]:
    """The columns that this row would give, were it the header."""
    found: dict[str, Column] = {}
    for key, asked in options.columns.items():
        if column := named_column(QUANTITY_OF[key], asked, cells):
            column.unit = column_of(key, column.index, column.title).unit or column.unit
            found[key] = column
    taken = {column.index for column in found.values()}
    rivals: dict[str, list[tuple[int, str]]] = {}
    for index, cell in enumerate(cells):
        title = cell.strip()
        is_words = any(sign.isalpha() or sign in "%‰" for sign in title)
        if (
            is_words
            and index not in taken
            and not is_among(index, title, ignored)
            and (said := meaning(title))
        ):
            rivals.setdefault(said[0], []).append((index, title))
    _regroup(rivals, found)
    for key, titles in rivals.items():
        if titles and key not in options.columns:
            found[key] = column_of(key, *min(titles, key=lambda each: _rank(each[1], key)))
    return found


def is_among(index: int, title: str, named: Collection[str]) -> bool:
    return str(index + 1) in named or (
        bool(named) and bool(title) and squashed(title) in map(squashed, named)
    )


def _regroup(rivals: dict[str, list[tuple[int, str]]], named: Collection[str]) -> None:
    """Titles whose meaning depends on the others."""

    def move(old: str, new: str, words: tuple[str, ...] = ("",)) -> None:
        for each in [each for each in rivals.get(old, ()) if squashed(each[1]).startswith(words)]:
            rivals[old].remove(each)
            rivals.setdefault(new, []).append(each)

    def has(*keys: str) -> bool:
        return any(rivals.get(key) or key in named for key in keys)

    if any("out" in parsed(title).ideas for _, title in rivals.get("gradient", ())):
        move("gradient", "gradient_in", ("gradein", "gradientin", "slopein"))
    if has("rise") and not has("fall"):
        move("gradient", "fall", FALLS_IN_A_PAIR)
    if not has("gradient", "fall"):
        move("rise", "gradient")
    if has("gradient") or any(key in named for key in GRADIENT_KEYS):
        rivals.pop("rise", None)
        rivals.pop("fall", None)
    if has(*GRADIENT_KEYS):
        for key in ("length", "end"):
            rivals[key] = [each for each in rivals.get(key, ()) if "curve" not in parsed(each[1]).ideas]
        if not has("position", "length"):
            move("stop", "position", ("station",))  # a surveyor's word for chainage
