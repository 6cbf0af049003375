"""What a schematic's value says of a part: "4n7", "0R", "100nF/50V X7R", "DNP". What could be misread is not read."""

import re
import unicodedata
from decimal import Decimal

from layoutgen.board.chips import Kind, format_value

_NOT_FITTED = re.compile(
    r"(?<![a-z0-9])(dn[pfims]|n[./]?c|n\.?[mi]\.?|nu|open|omit|no[ _-]?(pop|fit|load|stuff|mount)|un(populated|fitted)"
    r"|(do[ _-]?)?not?[ _-](be )?(fit|pop|place|instal|mount|stuff|load|assembl|used)[a-z]*)(?![a-z0-9])"
    r"|^\W*n\.?[pfb]\W*$",  # beside a value, NP is non-polar and nF a unit
    re.IGNORECASE,
)
_TOLERANCE = re.compile(r"(±|\+/?-) ?[\d.,]+ ?(%|[pn][fh]?)?", re.IGNORECASE)
_LOOSE_UNIT = re.compile(r"(?<=\d) +(?=([pnuμmk]|meg)?(f|h|r|ω|ohms?|v|w|a|hz|%)?(?![a-z\d]))", re.IGNORECASE)
_BETWEEN_WORDS = re.compile(r"[\s/_;:()\[\]@]+|,(?!\d)|(?<!\d),|(?<=[a-df-zΩ%])-|(?<!\de)(?<=\w)-", re.IGNORECASE)
_VALUE = re.compile(
    r"(?P<whole>\d{0,7}(?:[.,]\d{1,7})?(?:(?<=\d)e[-+]\d{1,2})?)(?P<prefix>meg|[pnuμmkr]|e(?!\d)|)(?P<rest>\d{0,3})"
    r"(?P<unit>f|h|r|ω|ohms?|)(?P<grade>(?<=[pnuμfh])[gjk]|(?<=[pnuμ]\d)[gjk]|(?<=[fh])\d+k?v)?",
    re.IGNORECASE,
)
_WRITTEN = re.compile(r"(?<![^\s/_,])\.?\d[\d.,]*(?<!,) ?(meg|[pnuμµmkr])?\d*(f|h|ω|ohms?)?(?![^\s/_,])", re.IGNORECASE)
_POWERS = {"p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "k": 3, "meg": 6}
_KINDS_OF_UNITS: dict[str, Kind] = {"f": "C", "h": "L", "r": "R", "ω": "R", "ohm": "R", "ohms": "R"}
_KINDS_OF_PREFIXES: dict[str, Kind] = {"p": "C", "k": "R", "meg": "R", "e": "R"}
_PREFIXES_OF_KINDS = {"R": ("", "m", "M"), "L": tuple("nNuUμm"), "C": tuple("nNuUμ"), None: ()}
_MOST = {"R": 1e10, "L": 1.0, "C": 1.0}
_METRIC = {
    "0603": "0201",
    "1005": "0402",
    "1608": "0603",
    "2012": "0805",
    "2520": "1008",
    "3216": "1206",
    "3225": "1210",
}
_SIZE = re.compile(rf"(?<!\d)({'|'.join(_METRIC.values())})(?!\d)")


def is_not_fitted(text: str) -> bool:
    return bool(_NOT_FITTED.search(text))


def kind_of(reference: str) -> Kind | None:
    """Of C1, L_in or R12A, but not of CON1 or LED2."""
    letters: dict[str, Kind] = {"R": "R", "L": "L", "C": "C"}
    return letters.get(reference[:1].upper()) if re.match(r".[\d_?-]", reference) else None


def size_in(name: str) -> str | None:
    """The imperial code in a footprint's name or a value. The metric 0603 of an 0201 is not taken for one."""
    if metric := re.search(r"(\d{4}) ?metric|(?:res|cap|ind)c(\d{4})", name, re.IGNORECASE):
        return _METRIC.get(metric[1] or metric[2])
    return found[1] if (found := _SIZE.search(name)) else None


def read_value(text: str, kind: Kind | None) -> tuple[Kind, float] | None:
    """Ohm, H or F, if the text gives just one value. Its unit comes before the `kind` that the reference suggests."""
    text = _TOLERANCE.sub(" ", unicodedata.normalize("NFKC", text[:200]))
    words = [word for word in _BETWEEN_WORDS.split(_LOOSE_UNIT.sub("", text)) if word and not _SIZE.fullmatch(word)]
    numbers = [found for word in words if (found := _VALUE.fullmatch(word)) and (found["whole"] or found["rest"])]
    lettered = [found for found in numbers if found["prefix"] or found["unit"]]
    if numbers and numbers[0] not in lettered:  # a bare number is a resistor's value, or begins a trimmer's range
        lettered = [] if lettered or numbers[0][0] != words[0] else numbers[:1]
    values = {_value_of(found, kind) for found in lettered}
    value = values.pop() if len(values) == 1 else None
    is_a_bead = value and value[0] == "R" and any(word.lower().endswith("hz") for word in words)
    return None if is_a_bead else value


def rewritten(text: str, kind: Kind, value: float) -> str:
    """With another value, and all else kept where the result still reads as that: "3p3/50V" gives "2.7pF/50V"."""
    new = format_value(kind, value).replace(" ", "")
    tries = (text[: old.start()] + new + text[old.end() :] for old in _WRITTEN.finditer(text))
    return next((each for each in tries if read_value(each, None) == read_value(new, None)), new)


def _value_of(found: re.Match[str], likely: Kind | None) -> tuple[Kind, float] | None:
    whole, prefix, rest = found["whole"], found["prefix"].lower(), found["rest"]
    if (rest and not (prefix and re.fullmatch(r"\d*", whole))) or re.fullmatch(r"[1-9]\d{0,2},\d{3}", whole):
        return None
    number = Decimal(f"0{whole.replace(',', '.')}{f'.{rest}' * bool(rest)}")
    kind = _KINDS_OF_UNITS.get(found["unit"].lower()) or _KINDS_OF_PREFIXES.get(prefix)
    if kind is None and not number and prefix in ("", "r"):
        return "R", 0.0
    if kind is None and prefix == "r":  # on a coil 1R5 is 1.5 uH, and on a capacitor 1.5 pF
        kind = None if rest and likely in ("L", "C") else "R"
    elif kind is None and ("e" in whole.lower() or found["prefix"] in _PREFIXES_OF_KINDS[likely]):
        kind = likely
    is_mega = found["prefix"] == "M" and kind == "R"
    value = float(number.scaleb(6 if is_mega else _POWERS.get(prefix, 0)))
    return (kind, value) if kind and value < _MOST[kind] and (value or kind != "C") else None
