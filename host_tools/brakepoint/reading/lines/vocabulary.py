# ruff: noqa: RUF001
"""The words of railway tables, by what they mean.

Each entry is English, then `|`, then German, French, Spanish, Portuguese, Polish, Russian, Ukrainian and
Chinese. Case and accents make no difference. A word with `*` may have an ending of up to three letters.
"""

from ..tabular.quantities import squashed

_IDEAS = {
    "position": "position* pos chainage* chge distance* dist mileage milepost mp location stationing sta post"
    " marker cumulative kilometrage kilometerpost kilometrepost kp | kilometrierung stationierung lage pk"
    " kilometrique abscisse posicion posicao progresiva progressiva kilometrico quilometrico quilometragem"
    " kilometraje distancia kilometraz pikietaz polozenie lokalizacja километраж кілометраж пикетаж пікетаж"
    " координата ордината пикет пікет пк положение 公里标 里程 位置 桩号",
    "from": "from start* begin beginning | von ab anfang beginn debut origine desde inicio inicial od"
    " poczat* poczatkowy от від начал* почат* 起始 起点 开始 始点",
    "to": "to end* until finish | bis fin hasta final fim ate koniec konca koncowy до конец конца кінець"
    " кінця 终点 终止 结束",
    "length": "length len | lange longueur comprimento extensao dlugosc длина протяженность довжина 长度 坡长"
    " 长",
    "gradient": "gradient* grade* slope* incline inclination steepness grad | neigung* pente* declivite*"
    " pendiente* pendenza helling inclinacion inclinacao gradiente declividade greide pochylenie nachylenie"
    " уклон* крутизна ухил* 坡度 坡率 纵坡 坡道",
    "rise": "rise rises rising uphill upgrade ascent ascending climb climbing | steigung* steigend rampe*"
    " montee rampa* subida ascenso ascendente aclive wzniesienie подъем* підйом* 上坡",
    "fall": "fall falls falling downhill downgrade descent descending | gefalle fallend descente bajada"
    " descenso descendente descida declive spadek спуск* 下坡",
    "in": "in",
    "back": "back incoming entry before behind approach | entree entrada",
    "out": "out outgoing exit ahead after | aus sortie salida saida",
    "speed": "speed* velocity | geschwindigkeit* tempo vitesse* velocidad* vel velocita predkosc* скорост*"
    " швидкіст* швидкост* 速度",
    "limit": "limit* permitted permissible allowed allowable authorised authorized restriction* maxspeed"
    " vlimit linespeed psr tsr mas mps | vmax vl zulassig* zul vzul vzg hg begrenzung beschrankung"
    " limitation limitacion autorise* permitid* autorizad* restricao vma dopuszczaln* dozwolon* ograniczeni*"
    " vdop допустим* допускаем* установлен* разрешен* ограничени* обмеженн* дозволен* встановлен* 限速 允许"
    " 限制 容许",
    "most": "max maximum top timetable | hochst maximal* maxima maksymaln* макс максимальн* 最高 最大",
    "class": "passenger pass psgr frt freight goods loaded empty temporary permanent northbound southbound"
    " eastbound westbound inbound outbound | reisezug* personenzug* пасс груз пас вант"
    " guterzug* voyageurs marchandises fret viajeros pasajeros mercancias passageiros carga pasazersk*"
    " towarow* пассажирск* грузов* пасажирськ* вантажн* 客车 货车 客运 货运",
    "up": "up | impair* impar nieparzyst* нечетн* непарн* 上行",
    "down": "down dn | pair* par parzyst* четн* парн* 下行",
    "forward": "forward forwards fwd increasing | hin aller ida croissant* creciente crescente 正向",
    "reverse": "reverse rev backward backwards decreasing | ruck gegenrichtung retour vuelta volta"
    " decroissant* decreciente decrescente 反向",
    "direction": "direction* dir sense sign | richtung sens sentido kierun* направлени* напрям* 方向 坡向",
    "radius": "radius radii | halbmesser rayon radio raio promien радиус радіус 半径",
    "curve": "curve* | bogen* kurve* courbe* curva* luk* крив* 曲线",
    "cant": "cant superelevation | uberhohung devers peralte superelevacao przechylka возвышение підвищення"
    " 超高",
    "stop": "stop stops station* halt halts | haltestelle* haltepunkt* bahnhof* betriebsstelle* gare* arret*"
    " estacion* parada* estacao estacoes stacj* przystan* станци* станці* остановк* зупинк* 车站 站",
    "name": "name* | nom nombre nome nazwa название наименование назва 名称 名",
    "height": "height* elevation* elev ele altitude* alt level rl | hohe cota cote altitud altura rzedna"
    " wysokosc отметка высота відмітка позначка висота 高程 标高 海拔",
    # A figure that is not the line's own, such as an average speed.
    "other": "average avg mean actual measured design target balancing equilibrium ruling equivalent"
    " compensated error uncertainty accuracy vertical minimum | mittlere moyenne media srednia средн* 平均"
    " 竖",
    "mass": "axle load weight mass tonnage",
    "harmless": "id no nr num number index row item element pvi vpi ip ref reference code note* remark*"
    " comment* description source date surveyed surveyor checked author owner operator region gauge"
    " electrified electrification voltage sleeper* ballast platform* signal* tunnel bridge structure crossing"
    " hand readme cover legend info | lfd bemerkung* anmerkung* hinweis* kommentar* quelle datum numero"
    " remarque* commentaire* observation* observacion* observacao observacoes obs nota* lp uwagi opis номер"
    " примечани* примітк* элемент* елемент* 序号 编号 备注 说明",
    "": "of the at per and line track rail route section* train* value point centre center decimal data table"
    " list profile | der des strecke* gleis abschnitt langs de du la le en del da do dos em ligne voie linea"
    " via linha tramo trecho punto ponto linii linia tor w na на в по движения руху пути поезд* поїзд*"
    " участк* 线路 区间 中心 值 表",
}
_UNITS = {
    "km/h": "kmh kph kmph kmhr kmperh kmperhour kmu kmgodz kmstd кмч кмчас кмгод"
    " 公里小时 千米小时 公里每小时",
    "m/s": "ms мс",
    "mph": "mph mih milesperhour",
    "m": "m meter meters metre metres metros м 米",
    "km": "km kms kilometer kilometers kilometre kilometres kilometro kilometr км километр кілометр 公里"
    " 千米",
    "miles": "miles mile mi",
    "ft": "ft feet",
    "yd": "yd yds yards",
    "chains": "chains chain ch chs",
    "miles.chains": "mileschains milesandchains milesch mch mich mchains mmcc",
    "miles.yards": "milesyards milesandyards myd myds",
    "mm": "mm мм 毫米",
    "cm": "cm",
    "permil": "permil permille promille promil promile pourmille pormil mmm mkm ooo 000 промилле проміле"
    " 千分率",
    "percent": "percent pct prozent",
    "1inN": "1inn 1in 1n 1inx 1x onein oneinn 1zu",
    "degrees": "degrees degree deg",
    "ratio": "ratio",
    "ft/mile": "ftmile ftmi ftpermile feetpermile",
}
_SENSES = {
    1: "r u s + up ↑ ↗ ▲ 上",
    -1: "f d g - down dn pente pendiente ↓ ↘ ▼ 下",
    0: "l 0 level lvl flat horizontal eben waagerecht palier nivel plano poziom площадка майданчик 平 平坡",
}

TOTALS = (
    "total",
    "sum",
    "mean",
    "average",
    "gesamt",
    "razem",
    "suma",
    "итого",
    "всего",
    "разом",
    "合计",
    "总计",
)
DITTOS = frozenset(
    ('"', "''", "”", "〃", "″", ",,", "-''-", '-"-', "-//-", "do", "do.", "ditto", "dto.", "同上")
)
# Beside a column of rises, these are its falls. Alone they are any gradient.
FALLS_IN_A_PAIR = ("pente", "pendiente")
KILOMETRE_WORDS = ("kilomet", "quilomet", "pk", "kp", "километ", "кіломет", "公里")
UNIT_WORDS = ("unit", "uom", "einheit", "unidad", "jednostk", "ед", "изм", "одиниц", "单位")
HUNDRED_METRE_MARKS = ("пк", "пикет", "пікет")


def _plain(word: str) -> str:
    return squashed(word) + "*" * word.endswith("*")


IDEA_OF = {_plain(word): idea for idea, words in _IDEAS.items() for word in words.split() if word != "|"}
ENGLISH = frozenset(_plain(word) for words in _IDEAS.values() for word in words.partition("|")[0].split())
UNIT_OF = {squashed(word): unit for unit, words in _UNITS.items() for word in words.split()}
_SENSE_OF = {word: sense for sense, words in _SENSES.items() for word in words.split()} | {
    word.rstrip("*"): 1 if idea == "rise" else -1
    for word, idea in IDEA_OF.items()
    if idea in ("rise", "fall")
}


def sense_of(word: str) -> int | None:
    """1 for a word, letter or sign that says "rising", -1 for "falling" and 0 for "level"."""
    word = word.strip().replace("−", "-").replace("–", "-")
    return _SENSE_OF.get(word, _SENSE_OF.get(squashed(word)) if word.rstrip(".").isalpha() else None)
