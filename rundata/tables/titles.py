"""Column titles: a name and perhaps a unit, in the many ways that people write them."""

import re
import unicodedata

_SYMBOLS = (
    "s ms us ns ps V mV uV nV kV A mA uA nA W mW K mK degC ohm kohm Hz kHz MHz dB N "
    "Pa hPa kPa MPa bar mbar psi torr atm g/s kg/s m cm mm mT % "
    "degF uW nW kW pA psia psig Oe kOe emu gauss tesla sccm slpm rpm ppm counts codes LSB"
)
_STEMS = {
    "s": "sec secs second seconds",
    "V": "volt volts vdc voltdc voltsdc vrms",
    "A": "amp amps ampere amperes ampdc",
    "W": "watt watts wattdc",
}
_PREFIXES = {"": "", "m": "m", "milli": "m", "u": "u", "micro": "u", "n": "n", "nano": "n"}
_UNITS = {
    **{symbol.casefold(): symbol for symbol in _SYMBOLS.split()},
    **{
        spelt + word: prefix + symbol
        for symbol, words in _STEMS.items()
        for word in words.split()
        for spelt, prefix in _PREFIXES.items()
    },
    **{"voltage": "V", "kelvin": "K", "ohms": "ohm", "kohms": "kohm", "g_s": "g/s", "kg_s": "kg/s"},
    **{"celsius": "degC", "degreesc": "degC", "fahrenheit": "degF", "degk": "K", "percent": "%"},
    **{"в": "V", "мв": "mV", "мкв": "uV", "мс": "ms", "мкс": "us"},
}
_POWERS = {"": 0, "k": 3, "m": -3, "u": -6, "n": -9, "p": -12}
_BRACKETED = re.compile(r"(.*?)[\s_/,]*[(\[]([^()\[\]]*)[)\]]")
_BEFORE_SUFFIX = re.compile(r"(?:^|\s+)in\s+|\s*[/,_-]\s*|\s+", re.IGNORECASE)
_TIME = re.compile(
    r"(?:rel(?:ative)?|elapsed)?(?:time|zeit|temps|tiempo|tempo|tijd|tid|czas|čas|время|时间|時間)"
    r"(?:s|stamp|axis|\d*)|xaxis|xvalue"
)
_OTHER_BRACKETS = str.maketrans("（）［］{}<>", "()[]()()")
_WITHIN = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\s*(\S.*)")
_DEGREES = re.compile(r"(.+?)(\s*[/,]\s*|\s+in\s+|[\s_]+)([CF])")
_TEMPERATURE = re.compile(r"T(?:[\W_\d].*)?|(?i:.*temp.*)")
# What people put in brackets that is long enough for a word, yet is a unit; and the reverse.
_UNIT_WORDS = re.compile(
    r"(?:milli|micro|nano|kilo|mega).*|.*(?:units?|counts?|codes?|bits?|steps?|ticks|digits)|arb.*"
    r"|(?:degree|radian|newton|pascal|oersted|joule|gram|met(?:er|re)|lit(?:er|re)|farad)s?"
    r"|[a-z]?(?:ohm|bar|torr|mol|rad|deg|psi)[a-z]?|mmhg|inch|strain|hertz"
)
_LABELS = re.compile(
    r"top|mid|in|out|up|low|hot|ref|avg|fit|old|new|[ad]c|[a-z]{0,3}\d+|bottom|middle|left|right"
    r"|cold|inlet|outlet|(?:up|down)stream|wall|bath|heater|shunt|sample|sensor|filtered"
)
_LONGEST_TITLE = 200

CHANNEL_WORD = r"(?:channel|canale?|kanaal|kanal|chan|ch)"


def known_unit(text: str) -> str | None:
    """The symbol of a unit that is common in headers, in any letter case.

    >>> [known_unit(text) for text in ("µs", "MS", "Volts", "kΩ", "CH1")]
    ['us', 'ms', 'V', 'kohm', None]
    """
    spelt = unicodedata.normalize("NFKC", text).strip()
    spelt = re.sub(r"(?i)\s+(?=dc$|rms$)|(?<=°)\s+|(?<=deg)\s+|(?<=degrees)\s+", "", spelt)
    unit = _UNITS.get(spelt.casefold().replace("μ", "u").replace("ω", "ohm").replace("°", "deg"))
    # These two differ from another unit in use by their case alone.
    return None if spelt in ("mHz", "mPa") else unit


def is_unit(text: str) -> bool:
    """Whether text in a title's round brackets is a unit, known or not, as opposed to a label.

    >>> [is_unit(text) for text in ("C", "G", "W/m2", "microstrain", "heater", "top", "ai0")]
    [True, True, True, True, False, False, False]
    """
    word = text.casefold()
    if known_unit(text) or _UNIT_WORDS.fullmatch(word) or re.search(r"[/^²³°%Ω]|^[mµμu]V", text):
        return True
    return 0 < len(word.replace(".", "")) < 4 and not is_label(text)


def is_label(text: str) -> bool:
    """Whether text in a title's brackets is a usual label, which no one would take for a unit."""
    return bool(_LABELS.fullmatch(text.casefold()))


def name_and_unit(title: str) -> tuple[str, str]:
    """As `split_title`, but a label in round brackets stays in the name."""
    name, unit = split_title(title)
    is_square = title.endswith("]") and not is_label(unit)
    is_round = not title.endswith(("}", ">")) and is_unit(unit)
    return (name, unit) if unit and (known_unit(unit) or is_square or is_round) else (title, "")


def scale_to(base: str, unit: str) -> float | None:
    """The factor from a prefixed unit to its base, or None if it is another unit."""
    symbol = known_unit(unit) or ""
    power = _POWERS.get(symbol.removesuffix(base)) if symbol.endswith(base) else None
    return None if power is None else float(f"1e{power}")


def split_title(title: str) -> tuple[str, str]:
    """A title's name and unit. Whatever stands in brackets at its end counts as a unit.

    >>> [split_title(title) for title in ("CH1 (mV)", "C1 in V", "time_ms", "Channel A")]
    [('CH1', 'mV'), ('C1', 'V'), ('time', 'ms'), ('Channel A', '')]
    """
    if len(title) > _LONGEST_TITLE:
        return title, ""
    plain = title.translate(_OTHER_BRACKETS)
    if bracketed := _BRACKETED.fullmatch(plain):
        inside = bracketed[2].strip().removeprefix("in ")
        return bracketed[1], unit_of(bracketed[1], inside)
    if (degrees := _DEGREES.fullmatch(title)) and _TEMPERATURE.fullmatch(degrees[1]):
        is_name = degrees[2][-1] in " _" and not degrees[2].strip(" _") and len(degrees[1]) < 4
        if not is_name:  # "T_C" may be the third thermometer
            return degrees[1], f"deg{degrees[3]}"
    for gap in _BEFORE_SUFFIX.finditer(title):
        name, suffix = title[: gap.start()], title[gap.end() :]
        if (unit := known_unit(suffix)) and _is_suffix_a_unit(name, gap[0].strip(), unit):
            return (name, unit) if suffix.casefold() != "voltage" else (title, "")
    # As in "CH1 (mV) raw". One letter in brackets is more often a label.
    if (within := _WITHIN.fullmatch(plain)) and len(inner := known_unit(within[2]) or "") > 1:
        return f"{within[1]} {within[3]}", inner
    return title, ""


def unit_of(name: str, unit: str) -> str:
    """A column's unit by its usual symbol. On a temperature, C and F are degrees."""
    if unit.upper() in ("C", "F") and _TEMPERATURE.fullmatch(name):
        return f"deg{unit.upper()}"
    return known_unit(unit) or unit


def _is_suffix_a_unit(name: str, gap: str, unit: str) -> bool:
    if re.search(r"[ _](?:m|mm|l|mg|J|W|ohm)$", name, re.IGNORECASE):  # the end of "speed m/s"
        return False
    if gap == "-":  # "Type-K" is not in kelvin
        return len(unit) > 1
    if unit in ("A", "N", "W", "m") and gap in ("", "_"):  # "Channel A" is not in amperes
        return bool(re.fullmatch(r"i|.*(?:current|power|depth|length)", name, re.IGNORECASE))
    return True


def is_time_name(name: str) -> bool:
    return bool(_TIME.fullmatch(folded(name)))


def is_remark_name(name: str) -> bool:
    return folded(name).removesuffix("s") in ("comment", "note", "remark")


def folded(name: str) -> str:
    """A name without what people vary: case, spaces and the signs that stand for spaces."""
    return re.sub(r"[\s_.\-]", "", unicodedata.normalize("NFKC", name)).casefold()
